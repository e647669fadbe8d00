// A pool and the service last for the whole run, so that their leaks add up.
import { Service, WorkerPool } from "../../../mod.ts";
import { check, itemOf, toText } from "../ledger.ts";
import { isTimeout, random, type Round, workload } from "../workload.ts";
import type { Task } from "./_pool_task.ts";
import type { Books } from "./_service.ts";

let pool: WorkerPool | undefined;
let service: Service<Books> | undefined;
let rounds = 0;

/** Runs a task that ends as it was told to, and checks that it did. */
async function runTask(round: Round, task: Task, blocking: boolean) {
  const options = task.act === "linger" ? { timeout: random(3) } : undefined;
  try {
    const text = blocking
      ? pool!.runSync(task, options)
      : await pool!.run(task, options);
    check(text === toText(task.item), `task ${task.item} got ${text}`);
  } catch (error) {
    const { message } = error as Error;
    const expected = task.act === "linger" && isTimeout(error) ||
      task.act === "throw" && message === `task ${task.item}` ||
      task.act === "close" && message.includes("close()") ||
      task.act === "crash" && message.includes(`task ${task.item}`);
    if (!expected) throw error;
    round.upsets++;
  }
  round.passed();
}

async function loadPool(_: undefined, round: Round): Promise<void> {
  pool ??= new WorkerPool(import.meta.resolve("./_pool_task.ts"), {
    size: 2,
    backlog: 8,
  });
  let item = 0;
  const acts = ["linger", "throw", "await"] as const;
  const next = (): Task => ({
    item: item++,
    act: acts[random(64)] ?? "return",
  });
  do {
    await runTask(round, next(), true);
    await Promise.all(
      Array.from({ length: random(32) }, () => runTask(round, next(), false)),
    );
  } while (!round.over);
  // One death a round: replacing a worker takes longer than the round does.
  const death = { item, act: random(2) === 0 ? "close" : "crash" } as const;
  await Promise.all(
    [next(), death, next()].map((task) => runTask(round, task, false)),
  );
  check(pool.pending === 0, `${pool.pending} tasks are still pending`);
}

export const WORKERS = [
  workload({
    name: "WorkerPool",
    create: () => undefined,
    parts: [["owner", loadPool]],
  }),
  workload({
    name: "Service",
    create() {
      service ??= new Service(import.meta.resolve("./_service.ts"), {
        backlog: 8,
        maxCallers: 3,
      });
      return { handle: service.handle, book: ++rounds };
    },
    parts: async ({ handle, book }, round) => {
      const books = Service.from(handle);
      // A call that gives up may still run, so only one without effect does.
      for (let next = 0; !round.over; next++) {
        const item = itemOf(round.index, next);
        if (random(2) === 0) books.sendSync("enter", [book, item]);
        else await books.call("enter", [book, item]);
        round.given++;
        const text = await round.wait(
          (options) => books.callSync("spell", [item], options),
          (options) => books.call("spell", [item], options),
        );
        check(text === toText(item), `call ${item} got the reply ${text}`);
      }
    },
    audit: ({ book }) => service!.callSync("shut", [book], { timeout: 60_000 }),
  }),
];
