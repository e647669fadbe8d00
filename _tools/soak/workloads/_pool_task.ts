// The function of the soak's pools.
import type { TaskContext } from "../../../mod.ts";
import { check, toText } from "../ledger.ts";

/** An item to spell, and how the task is to end. */
export interface Task {
  item: number;
  act: "return" | "await" | "linger" | "throw" | "close" | "crash";
}

export default function ({ item, act }: Task, { cancel }: TaskContext) {
  if (act === "linger") return cancel.wait().then(() => "too late");
  check(!cancel.done(), `task ${item} got another task's cancel`);
  if (act === "throw") throw new Error(`task ${item}`);
  if (act === "close") self.close();
  if (act === "crash") {
    return new Promise(() =>
      setTimeout(() => {
        throw new Error(`task ${item}`);
      })
    );
  }
  return act === "await" ? Promise.resolve(toText(item)) : toText(item);
}
