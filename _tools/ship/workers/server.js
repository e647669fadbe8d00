// Prints the outcome of the checks in Node, Bun or Deno. It must then exit by
// itself. In a bundle only a factory can start a worker.
import process from "node:process";
import { Worker as NodeWorker } from "node:worker_threads";
import { AtomicInt32, Mutex, Service, spawn } from "@hotloop/hotloop";
import { equal, failure, match } from "../portable/assert.js";
import { runAll } from "../portable/run_all.js";
import { withPool, workerChecks } from "./checks.js";

const TASKS = new URL("tasks.js", import.meta.url);
const EXPOSED = new URL("exposed.js", import.meta.url);

const isOldDeno = /^2\.[0-5]\./.test(globalThis.Deno?.version.deno);

const factory = () =>
  typeof Worker === "undefined"
    ? new NodeWorker(EXPOSED)
    : new Worker(EXPOSED, { type: "module" });

const serverChecks = {
  async "a blocked thread gets results, parcels and deaths"() {
    const total = new AtomicInt32(), pixels = new Uint8Array([1]);
    await withPool(TASKS, {}, async (_, pool) => {
      const die = () => pool.runSync("exit", { name: "die" });
      match(await failure(die), /died/);
      equal(pool.runSync({ total }, { name: "count" }).total.load(), 1);
      const options = { name: "invert", transfer: [pixels.buffer] };
      equal(pool.runSync(pixels, options)[0], 254);
    });
    equal(spawn(TASKS, ["echo", total]).joinSync().load(), 101);
  },

  async "a worker's exit listeners run before its locks are taken"() {
    // Deno runs none when a worker closes.
    if ("Deno" in globalThis) return;
    for (const how of ["return", "throw", "exit"]) {
      const mutex = new Mutex();
      await failure(() => {
        spawn(TASKS, ["unlockAtExit", { mutex, how }]).joinSync();
        throw new Error("It returned");
      });
      equal(mutex.locked, false);
    }
  },

  async "another thread passes a shared object to a service"() {
    const service = new Service(TASKS), total = new AtomicInt32();
    const relay = () => spawn(TASKS, ["relay", { service, total }]).join();
    if (isOldDeno) {
      match(await failure(relay), /^TypeError: .*before Deno 2\.8\.3/);
      await service.call("keep", [total]);
    } else await relay();
    equal(total.load(), 1);
    await service.close();
  },

  async "with maxMemory, a task that runs out of memory fails alone"() {
    // Bun and older Deno have no limit for one worker.
    if ("Bun" in globalThis || isOldDeno) return;
    await withPool(TASKS, { maxMemory: 2 ** 25 }, async (tasks) => {
      match(await failure(() => tasks.fillMemory()), /died: .*memory/);
      equal(await tasks.echo(1), 1);
    });
  },
};

const outcomes = await runAll(
  workerChecks("by factory", factory),
  ...process.argv.includes("bundled")
    ? []
    : [workerChecks("by URL", TASKS), serverChecks],
);
console.log(JSON.stringify(outcomes));
if (Object.values(outcomes).some((error) => error !== null)) process.exit();
