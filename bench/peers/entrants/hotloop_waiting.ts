// hotloop's Channel, Mutex and WorkerPool.
import type { Handle } from "../../../cancel/mod.ts";
import { Channel } from "../../../queue/mod.ts";
import { Mutex, WorkerPool } from "../../../sync/mod.ts";
import { crew, type Role } from "../crew.ts";
import { countingTrial } from "../mutex_work.ts";
import { POOL_SIZE, poolTrial, TASK_URL } from "../pool_work.ts";
import { CAPACITY } from "../ring_work.ts";
import type { Trial, Work } from "../trial.ts";

type Integers = Channel<"i32">;

const CHANNEL_LOOPS = {
  sendSync(channel: Integers, n: number): number {
    for (let i = 0; i < n; i++) channel.sendSync(i);
    return 0;
  },
  receiveSync(channel: Integers, n: number): number {
    let wrong = 0;
    for (let i = 0; i < n; i++) wrong |= channel.receiveSync() ^ i;
    return wrong;
  },
  async send(channel: Integers, n: number): Promise<number> {
    for (let i = 0; i < n; i++) await channel.send(i);
    return 0;
  },
  async receive(channel: Integers, n: number): Promise<number> {
    let wrong = 0;
    for (let i = 0; i < n; i++) wrong |= await channel.receive() ^ i;
    return wrong;
  },
};

type ChannelLoop = keyof typeof CHANNEL_LOOPS;

export function channelEnd(
  handle: Handle<"Channel", "i32">,
  name: ChannelLoop,
): Work {
  const channel = Channel.from(handle), loop = CHANNEL_LOOPS[name];
  return (n) => loop(channel, n);
}

export function channel(
  sender: ChannelLoop,
  receiver: ChannelLoop,
  type: "i32" | "json" = "i32",
): Promise<Trial> {
  const { handle } = new Channel(type, CAPACITY);
  return crew(
    import.meta.url,
    [channelEnd, handle, sender],
    [channelEnd, handle, receiver],
  );
}

const MUTEX_LOOPS = {
  lockSync(mutex: Mutex, counter: Int32Array, n: number): number {
    for (let i = 0; i < n; i++) {
      const guard = mutex.lockSync();
      counter[0]++;
      guard.unlock();
    }
    return 0;
  },
  using(mutex: Mutex, counter: Int32Array, n: number): number {
    for (let i = 0; i < n; i++) {
      using _guard = mutex.lockSync();
      counter[0]++;
    }
    return 0;
  },
  async lock(mutex: Mutex, counter: Int32Array, n: number): Promise<number> {
    for (let i = 0; i < n; i++) {
      const guard = await mutex.lock();
      counter[0]++;
      guard.unlock();
    }
    return 0;
  },
};

type MutexLoop = keyof typeof MUTEX_LOOPS;

export function holder(
  handle: Handle<"Mutex">,
  counter: Int32Array,
  name: MutexLoop,
): Work {
  const mutex = Mutex.from(handle), loop = MUTEX_LOOPS[name];
  return (n) => loop(mutex, counter, n);
}

export function mutex(name: MutexLoop, workers: number): Promise<Trial> {
  const { handle } = new Mutex();
  return countingTrial(workers, (counter) => {
    const role: Role = [holder, handle, counter, name];
    return crew(import.meta.url, ...Array(workers).fill(role));
  });
}

export function pool(type: "i32" | "cloneable"): Trial {
  const options = { size: POOL_SIZE, input: type, output: type };
  const pool = new WorkerPool(TASK_URL, options);
  return poolTrial((input) => pool.run(input));
}
