// Tasks for a pool. The default export is a thread's function, or makes a service.
import { transfer } from "@hotloop/hotloop";

let cleanUps;

export const echo = (value) => value;

export function count({ total }) {
  cleanUps = total;
  total.add(1);
  return { total };
}

export function invert(pixels) {
  const inverted = pixels.map((byte) => ~byte);
  return transfer(inverted, [inverted.buffer]);
}

export function fail() {
  const cause = new TypeError("why");
  throw Object.assign(new RangeError("refused", { cause }), { code: 7 });
}

export function die(how) {
  if (how === "reject") Promise.reject(new Error("loose"));
  else if (how === "exit") (globalThis.close ?? globalThis.process.exit)();
  else {
    setTimeout(() => {
      throw new Error("late");
    });
  }
  return new Promise(() => {});
}

export function hang(started) {
  started.done();
  return new Promise(() => {});
}

export function hold({ mutex, ring, started, how }) {
  mutex.lockSync();
  ring.push(1);
  started.done();
  if (how !== "return") {
    return how === "hang" ? new Promise(() => {}) : die(how);
  }
}

/** Its "exit" listener must run while the lock is still its own. */
export function unlockAtExit({ mutex, how }) {
  const guard = mutex.lockSync();
  globalThis.process.on("exit", () => guard.unlock());
  if (how !== "return") return die(how);
}

export function fillMemory() {
  const kept = [];
  while (kept.length < 5e4) kept.push(new Array(1000).fill(0.5));
}

export function asyncDispose() {
  cleanUps?.add(100);
}

const relay = ({ service, total }) => service.call("keep", [total]);
const keep = (total) => total.add(1);

const all = { echo, count, invert, fail, die, hold, unlockAtExit, relay, keep };

export default ([name, input] = []) => name ? all[name](input) : all;
