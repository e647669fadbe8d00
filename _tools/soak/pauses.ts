/**
 * Runs a child process, and stops it whole now and then, as Ctrl-Z, a frozen
 * container or a laptop's sleep would.
 *
 * @module
 */
import { setTimeout as delay } from "node:timers/promises";

/** Between two pauses the child runs for up to this many milliseconds. */
const LONGEST_RUN = 600;

/** Most pauses are shorter than this, in milliseconds. */
const SHORT = 50;

/**
 * The library takes a thread for dead after half a second or a second in some
 * places, and after ten in others. These pauses outlast those, once in `every` ms.
 */
const LONG = [{ length: 11_000, every: 45_000 }, { length: 1200, every: 8000 }];

/** How the child ended, and the milliseconds of each pause. */
export interface PausedRun {
  code: number;
  pauses: number[];
}

/** Gives the length of each pause, from the milliseconds since the start. */
export function pauseLengths(): (elapsed: number) => number {
  const kinds = LONG.map((kind) => ({ ...kind, due: kind.every }));
  return (elapsed) => {
    const kind = kinds.find(({ due }) => due <= elapsed);
    if (kind === undefined) return Math.ceil(Math.random() * SHORT);
    kind.due = elapsed + kind.every;
    return kind.length;
  };
}

/** Runs Deno with these arguments, and pauses it until it ends. */
export async function runWithPauses(args: string[]): Promise<PausedRun> {
  const child = new Deno.Command(Deno.execPath(), { args }).spawn();
  const ended = new AbortController(), { signal } = ended;
  const status = child.status.finally(() => ended.abort());
  const sleep = (ms: number) =>
    delay(ms, undefined, { signal }).catch(() => {});
  const send = (name: Deno.Signal) => signal.aborted || child.kill(name);

  // A stopped child would not act on these, and would be left behind for ever.
  const kill = () => send("SIGKILL");
  const exits = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const name of exits) Deno.addSignalListener(name, kill);

  const start = performance.now(), nextLength = pauseLengths();
  const pauses: number[] = [];
  for (;;) {
    await sleep(Math.random() * LONGEST_RUN);
    if (signal.aborted) break;
    const length = nextLength(performance.now() - start);
    pauses.push(length);
    send("SIGSTOP");
    await sleep(length);
    send("SIGCONT");
  }
  for (const name of exits) Deno.removeSignalListener(name, kill);
  return { code: (await status).code, pauses };
}
