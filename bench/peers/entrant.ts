/**
 * The program that an entrant's process runs. It sets up, warms up, prints a
 * line, and then answers each line of its input with a sample in JSON. Between
 * samples all its threads sleep. The process has no import map, so nothing that
 * it loads may import @std.
 *
 * @module
 */
import { type Metric, serveSamples } from "./sampler.ts";

export type { Metric, Sample } from "./sampler.ts";

/** A module of `entrants/`, its function that gives a trial, and arguments. */
export type Setup = [module: string, name: string, ...args: unknown[]];

if (import.meta.main) {
  const [module, name, ...args]: Setup = JSON.parse(Deno.args[1]);
  const exports = await import(import.meta.resolve(`./entrants/${module}.ts`));
  const trial = await exports[name](...args);
  await serveSamples(trial, Deno.args[0] as Metric);
}
