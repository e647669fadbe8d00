// multithreading shares its objects only through `spawn` and `move`, so its own
// workers take the crew's seats, with one long task each.
import {
  channel as createChannel,
  initRuntime,
  move,
  Mutex,
  type Receiver,
  type Sender,
  spawn,
  // deno-lint-ignore no-import-prefix
} from "npm:multithreading@0.3.52";
import { gather, type Seat, sit } from "../crew.ts";
import { countingTrial } from "../mutex_work.ts";
import { CAPACITY } from "../ring_work.ts";
import type { Trial } from "../trial.ts";

type Counter = Mutex<Int32Array<SharedArrayBuffer>>;

/**
 * A channel's JSON heap, of which each number sent takes 8 bytes. A sender that
 * finds it full compacts it under the receiver's feet, which can garble an item.
 * This one never fills, so the channel is also spared that work.
 */
const CHANNEL_BYTES = 2 ** 30;

const LOOPS = {
  blockingSend(sender: Sender<number>, n: number): number {
    let wrong = 0;
    for (let i = 0; i < n; i++) if (!sender.blockingSend(i).ok) wrong++;
    return wrong;
  },
  blockingRecv(receiver: Receiver<number>, n: number): number {
    let wrong = 0;
    for (let i = 0; i < n; i++) {
      const result = receiver.blockingRecv();
      if (!result.ok || result.value !== i) wrong++;
    }
    return wrong;
  },
  async send(sender: Sender<number>, n: number): Promise<number> {
    let wrong = 0;
    for (let i = 0; i < n; i++) if (!(await sender.send(i)).ok) wrong++;
    return wrong;
  },
  async recv(receiver: Receiver<number>, n: number): Promise<number> {
    let wrong = 0;
    for (let i = 0; i < n; i++) {
      const result = await receiver.recv();
      if (!result.ok || result.value !== i) wrong++;
    }
    return wrong;
  },
  blockingLock(mutex: Counter, n: number): number {
    for (let i = 0; i < n; i++) {
      const guard = mutex.blockingLock();
      guard.value[0]++;
      guard.dispose();
    }
    return 0;
  },
  async lock(mutex: Counter, n: number): Promise<number> {
    for (let i = 0; i < n; i++) {
      const guard = await mutex.lock();
      guard.value[0]++;
      guard.dispose();
    }
    return 0;
  },
};

type Loop = keyof typeof LOOPS;

export function takeSeat(seat: Seat, name: Loop, shared: never): unknown {
  const loop = LOOPS[name];
  return sit(seat, (n) => loop(shared, n));
}

function start(...roles: [name: Loop, shared: unknown][]): Promise<Trial> {
  initRuntime({ maxWorkers: roles.length });
  return gather(roles.length, async (seat) => {
    const outcome = await spawn(
      move(import.meta.url, seat, ...roles[seat.index]),
      async (url, ...args) => (await import(url)).takeSeat(...args),
    ).join();
    if (!outcome.ok) throw outcome.error;
  });
}

export function channel(send: Loop, receive: Loop): Promise<Trial> {
  const [sender, receiver] = createChannel<number>(CAPACITY, {
    size: CHANNEL_BYTES,
  });
  return start([send, sender], [receive, receiver]);
}

export function mutex(name: Loop, workers: number): Promise<Trial> {
  return countingTrial(
    workers,
    (counter) => start(...Array(workers).fill([name, new Mutex(counter)])),
  );
}
