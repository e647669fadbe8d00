import { Channel, enumOf, fixedString, spawn } from "@hotloop/hotloop";

const ORDER = {
  symbol: fixedString(8),
  side: enumOf("buy", "sell"),
  price: "f64",
} as const;

export default function trade(orders: Channel<typeof ORDER>) {
  orders.sendSync({ symbol: "IBM", side: "buy", price: 99.5 });
}

if (import.meta.main) {
  const orders = new Channel(ORDER, 16);
  await spawn(import.meta.url, orders).join();
  console.log(await orders.receive());
}
