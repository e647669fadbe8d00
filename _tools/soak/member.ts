// A thread of a crew. It answers each order with one message.
import { AtomicCanceler, type Handle } from "../../mod.ts";
import { weighHeap } from "./memory.ts";
import { rolesOf, Round, type Workload } from "./workload.ts";

/** Load the workloads of a module, play a part, or weigh the heap. */
export type Order =
  | { load: string }
  | {
    play: string;
    index: number;
    shared: unknown;
    end: Handle<"AtomicCanceler">;
  }
  | { weigh: true };

const scope = self as unknown as Worker;
let workloads: Workload[];

async function obey(order: Order): Promise<unknown> {
  if ("weigh" in order) return weighHeap();
  if ("load" in order) {
    workloads = (await import(order.load)).default;
    return;
  }
  const roles = rolesOf(workloads.find(({ name }) => name === order.play)!);
  const round = new Round(
    order.index,
    roles.length,
    AtomicCanceler.from(order.end),
  );
  await roles[order.index][1](order.shared, round);
  return { ...round };
}

scope.onmessage = ({ data }) =>
  obey(data).then(
    (value) => scope.postMessage({ value }),
    (error) => scope.postMessage({ error: error?.stack ?? String(error) }),
  );
