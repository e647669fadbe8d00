// The rings of ring.c, run by the same workers as the others, through FFI.
import { fileURLToPath } from "node:url";
import { crew } from "../crew.ts";
import { atRate, popAndStamp, pushOnTime, type Times } from "../latency.ts";
import { CAPACITY, type Ring } from "../ring_work.ts";
import type { Trial, Work } from "../trial.ts";

const SYMBOLS = {
  push_items: { parameters: ["i32", "i32"], result: "i32" },
  pop_items: { parameters: ["i32", "i32"], result: "i32" },
  push_packets: { parameters: ["i32", "i32", "i32"], result: "i32" },
  pop_packets: { parameters: ["i32", "i32", "i32"], result: "i32" },
  push_one: { parameters: ["i32"], result: "bool" },
  pop_one: { parameters: [], result: "i32" },
} as const;

/** Why the C ring cannot be built here, if it cannot. */
export function whyNoCompiler(): string | undefined {
  try {
    const { success } = new Deno.Command("cc", { args: ["--version"] })
      .outputSync();
    return success ? undefined : "cc does not work";
  } catch {
    return "there is no C compiler named cc";
  }
}

/** Builds the library in a temporary folder, for as long as `start` takes. */
async function withLibrary(
  start: (path: string) => Promise<Trial>,
): Promise<Trial> {
  const folder = Deno.makeTempDirSync(), path = `${folder}/ring.so`;
  try {
    const source = fileURLToPath(import.meta.resolve("./ring.c"));
    const flags = ["-std=c11", "-O2", "-shared", "-fPIC"];
    const { success } = new Deno.Command("cc", {
      args: [...flags, `-DCAPACITY=${CAPACITY}`, "-o", path, source],
      stderr: "inherit",
    }).outputSync();
    if (!success) throw new Error("cc failed");
    return await start(path);
  } finally {
    // Windows keeps a library that is loaded.
    await Deno.remove(folder, { recursive: true }).catch(() => {});
  }
}

export function end(
  path: string,
  name: "push_items" | "pop_items",
  pauses: number,
): Work {
  const loop = Deno.dlopen(path, SYMBOLS).symbols[name];
  return (n) => loop(pauses, n);
}

export function stream(pauses: number): Promise<Trial> {
  return withLibrary((path) =>
    crew(
      import.meta.url,
      [end, path, "push_items", pauses],
      [end, path, "pop_items", pauses],
    )
  );
}

export function packetEnd(
  path: string,
  name: "push_packets" | "pop_packets",
  size: number,
  pauses: number,
): Work {
  const loop = Deno.dlopen(path, SYMBOLS).symbols[name];
  return (n) => loop(size, pauses, n);
}

export function packets(size: number, pauses: number): Promise<Trial> {
  return withLibrary((path) =>
    crew(
      import.meta.url,
      [packetEnd, path, "push_packets", size, pauses],
      [packetEnd, path, "pop_packets", size, pauses],
    )
  );
}

export function timedEnd(path: string, times: Times, pop: boolean): Work {
  const { push_one, pop_one } = Deno.dlopen(path, SYMBOLS).symbols;
  const ring: Ring = {
    push: push_one,
    pop() {
      const item = pop_one();
      return item < 0 ? undefined : item;
    },
  };
  return (pop ? popAndStamp : pushOnTime)(ring, times);
}

export function latency(rate: number): Promise<Trial> {
  return atRate(rate, (times) =>
    withLibrary((path) =>
      crew(
        import.meta.url,
        [timedEnd, path, times, false],
        [timedEnd, path, times, true],
      )
    ));
}
