// comlink, which has no pool: a call goes at once to the least busy worker. This
// file is also the workers' module.
// deno-lint-ignore no-import-prefix
import { expose, wrap } from "npm:comlink@4.4.2";
import task from "../pool_task.ts";
import { POOL_SIZE, poolTrial } from "../pool_work.ts";
import type { Trial } from "../trial.ts";

if ("WorkerGlobalScope" in globalThis) expose(task);

export function pool(): Trial {
  const members = Array.from({ length: POOL_SIZE }, () => ({
    call: wrap<typeof task>(new Worker(import.meta.url, { type: "module" })),
    load: 0,
  }));
  return poolTrial(async (input) => {
    const member = members.reduce((a, b) => b.load < a.load ? b : a);
    member.load++;
    const result = await member.call(input);
    member.load--;
    return result;
  });
}
