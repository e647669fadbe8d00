import { AtomicInt32 } from "@hotloop/hotloop";

const total = new AtomicInt32();

export default { add: (n: number): number => total.add(n) };
