/**
 * Runs cases in a child process that `taskset` holds on one core. Calls and
 * replies are lines of JSON on the child's standard input and output.
 *
 * @module
 */
import { answer, unwrap } from "./remote.ts";
import { forwardingRunner, type Runner } from "./runner.ts";
import { workerRunner } from "./worker_runner.ts";

const encoder = new TextEncoder();

async function* lines(stream: ReadableStream<Uint8Array<ArrayBuffer>>) {
  let rest = "";
  for await (const text of stream.pipeThrough(new TextDecoderStream())) {
    const whole = (rest + text).split("\n");
    rest = whole.pop()!;
    yield* whole;
  }
}

/** A core this process may use: in a container, core 0 may not be one. */
function allowedCore(): string | undefined {
  try {
    const { stdout } = new Deno.Command("taskset", {
      args: ["-cp", String(Deno.pid)],
    }).outputSync();
    return new TextDecoder().decode(stdout).match(/(\d+)\s*$/)?.[1];
  } catch {
    return undefined;
  }
}

/** Why no process can be pinned here, if none can. */
export function whyNotPinned(): string | undefined {
  if (Deno.permissions.querySync({ name: "run" }).state !== "granted") {
    return "pinning to one core needs --allow-run";
  }
  return allowedCore() ? undefined : "pinning to one core needs taskset";
}

/**
 * The child reads no configuration, so it is told where this process found the
 * one @std module that the runners import. A suite's modules may import none.
 */
function importMapFlags(): string[] {
  let url: string;
  try {
    url = import.meta.resolve("@std/async/abortable");
  } catch {
    // A package from a registry has no map, as its imports are spelled in full.
    return [];
  }
  const map = JSON.stringify({ imports: { "@std/async/abortable": url } });
  return [`--import-map=data:application/json,${encodeURIComponent(map)}`];
}

/** Starts the child. Ask {@link whyNotPinned} first. */
export function pinnedRunner(): Runner {
  const deno = [Deno.execPath(), "run", "-A", "--quiet", "--no-config"];
  deno.push(...importMapFlags());
  const child = new Deno.Command("taskset", {
    args: ["-c", allowedCore()!, ...deno, import.meta.url],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const calls = child.stdin.getWriter();
  const replies = lines(child.stdout);
  return forwardingRunner(
    async (...call) => {
      await calls.write(encoder.encode(`${JSON.stringify(call)}\n`));
      const { done, value } = await replies.next();
      if (done) throw new Error("the pinned process ended early");
      return unwrap(JSON.parse(value));
    },
    () => {
      // Both fail only if the child is gone already.
      calls.close().catch(() => {});
      replies.return().catch(() => {});
    },
  );
}

if (import.meta.main) {
  const runner = workerRunner();
  // Not awaited, so that the end of the input is seen in the middle of a call.
  for await (const line of lines(Deno.stdin.readable)) {
    answer(runner, JSON.parse(line))
      .then((reply) => console.log(JSON.stringify(reply)));
  }
  Deno.exit();
}
