// Starts jobs.js in a thread: by worker_threads in Node, else as a web Worker.

const url = new URL("jobs.js", import.meta.url);

/** Runs a job in a new thread. Resolves once that is up, with its `result`. */
export async function start(job, ...args) {
  const inNode = typeof Worker === "undefined";
  const worker = inNode
    ? new (await import("node:worker_threads")).Worker(url)
    : new Worker(url, { type: "module" });
  const message = () =>
    new Promise((resolve, reject) => {
      if (inNode) return worker.once("message", resolve).once("error", reject);
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = (event) => reject(new Error(event.message));
    });
  await message();
  const result = message().then((outcome) => {
    worker.terminate();
    if ("error" in outcome) throw new Error(outcome.error);
    return outcome.value;
  });
  worker.postMessage({ job, args });
  return { result };
}

/** The thread's side of {@link start}. */
export async function work(jobs) {
  const port = globalThis.self ??
    (await import("node:worker_threads")).parentPort;
  port.onmessage = async ({ data: { job, args } }) => {
    try {
      port.postMessage({ value: await jobs[job](...args) });
    } catch (error) {
      port.postMessage({ error: `${error}\n${error.stack}` });
    }
  };
  port.postMessage("up");
}
