import { Monitor, spawn } from "@hotloop/hotloop";

const BOOKS = { cash: "i32", bank: "i32" } as const;

export default function deposit(books: Monitor<typeof BOOKS>) {
  for (let i = 0; i < 1000; i++) {
    using guard = books.lockSync();
    guard.value.cash--;
    guard.value.bank++;
  }
}

if (import.meta.main) {
  const books = new Monitor(BOOKS, { cash: 5000, bank: 0 });
  await Promise.all([1, 2].map(() => spawn(import.meta.url, books).join()));
  console.log(await books.withLock((guard) => guard.value));
}
