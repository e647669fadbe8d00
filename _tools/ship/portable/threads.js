// Starts jobs.js in a thread: by worker_threads in Node, else as a web Worker.

const url = new URL("jobs.js", import.meta.url);
const inNode = typeof Worker === "undefined";

/** Threads are reused, since loading the library takes most of a check. */
const idle = [];

function nextMessage(worker) {
  return new Promise((resolve, reject) => {
    if (inNode) {
      worker.removeAllListeners("error").once("message", resolve).once(
        "error",
        reject,
      );
    } else {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = (event) => reject(new Error(event.message));
    }
  });
}

function runOn(worker, job, args) {
  const result = nextMessage(worker).then((outcome) => {
    idle.push(worker);
    if ("error" in outcome) throw new Error(outcome.error);
    return outcome.value;
  });
  worker.postMessage({ job, args });
  return { result };
}

/** Runs a job in another thread. Resolves once that is up, with its `result`. */
export async function start(job, ...args) {
  return idle.length > 0
    ? runOn(idle.pop(), job, args)
    : await startNew(job, ...args);
}

/** As {@link start}, in a thread that has done nothing yet. */
export async function startNew(job, ...args) {
  const worker = inNode
    ? new (await import("node:worker_threads")).Worker(url)
    : new Worker(url, { type: "module" });
  await nextMessage(worker);
  return runOn(worker, job, args);
}

/** Ends the idle threads, which would keep the process alive. */
export function endThreads() {
  for (const worker of idle.splice(0)) worker.terminate();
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
