// The other thread of each check. It blocks, which any worker may.
import * as hotloop from "@hotloop/hotloop";
import { failure } from "./assert.js";
import { work } from "./threads.js";

const { AtomicCanceler, Channel, RingBuffer, selectSync, SharedClock } =
  hotloop;
const { Monitor, Mutex, RwLock, Semaphore } = hotloop;

work({
  push(handle, values) {
    const ring = RingBuffer.from(handle);
    for (const value of values) while (!ring.push(value));
  },
  pop(handle, count) {
    const ring = RingBuffer.from(handle), values = [];
    while (values.length < count) {
      const value = ring.pop();
      if (value !== undefined) values.push(value);
    }
    return values;
  },
  /** Pushes the numbers up to `count`, and keeps `level` of them in the ring. */
  keepFilled(handle, level, count) {
    const ring = RingBuffer.from(handle);
    const numbers = Float32Array.from({ length: count }, (_, i) => i);
    for (let next = 0; next < count; hotloop.sleepSync(0.5)) {
      next += ring.pushMany(numbers.subarray(next, next + level - ring.length));
    }
    ring.close();
  },
  echo(from, to) {
    const output = Channel.from(to);
    for (const value of Channel.from(from)) output.sendSync(value);
    output.close();
  },
  // A channel made here has other wake-up words than one made by the parent.
  select: (shared) =>
    selectSync({ own: new Channel("i32", 0), shared: Channel.from(shared) }),
  receive(channel, cancel) {
    const options = { cancel: AtomicCanceler.from(cancel) };
    return failure(() => Channel.from(channel).receiveSync(options));
  },
  count(handles, counts, rounds) {
    const mutex = Mutex.from(handles[0]), rwLock = RwLock.from(handles[1]);
    const permits = Semaphore.from(handles[2]);
    const monitor = Monitor.from(handles[3]);
    for (let i = 0; i < rounds; i++) {
      mutex.withLockSync(() => counts[0]++);
      rwLock.withWriteSync(() => counts[1]++);
      const permit = permits.acquireSync();
      counts[2]++;
      permit.release();
      monitor.withLockSync((guard) => guard.value++);
    }
  },
  /** Takes each lock, and ends without giving it back. */
  hold(locks) {
    for (const [handle, method, ...args] of locks) {
      hotloop[handle.kind].from(handle)[method](...args);
    }
  },
  readClock: (handle) => SharedClock.from(handle).now(),
  async example(url) {
    await import(url);
  },
});
