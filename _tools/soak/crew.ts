/**
 * A crew: the threads that play one workload at a time, and their watchdog.
 *
 * @module
 */
import { deadline } from "@std/async/deadline";
import { AtomicCanceler } from "../../mod.ts";
import { durationText } from "../command.ts";
import { type Account, Ledger, settle } from "./ledger.ts";
import type { Order } from "./member.ts";
import { rolesOf, type Workload } from "./workload.ts";

function ask<T>(member: Worker, order: Order): Promise<T> {
  return new Promise((resolve, reject) => {
    member.onmessage = ({ data }) =>
      "error" in data ? reject(new Error(data.error)) : resolve(data.value);
    member.onerror = (event) => {
      event.preventDefault();
      reject(new Error(event.message));
    };
    member.postMessage(order);
  });
}

export class Crew {
  readonly workloads: Workload[];
  readonly #members: Worker[];

  /** It has as many threads as the largest of its workloads needs. */
  constructor(workloads: Workload[]) {
    const url = new URL("member.ts", import.meta.url);
    this.workloads = workloads;
    this.#members = Array.from(
      { length: Math.max(0, ...workloads.map((one) => rolesOf(one).length)) },
      () => new Worker(url, { type: "module" }),
    );
  }

  /** Has every thread load the workloads that this module exports. */
  async load(url: string): Promise<void> {
    await Promise.all(this.#members.map((one) => ask(one, { load: url })));
  }

  /** The bytes in the heaps of its threads. */
  async weigh(): Promise<number> {
    const heaps = this.#members.map((one) => ask<number>(one, { weigh: true }));
    return (await Promise.all(heaps)).reduce((sum, bytes) => sum + bytes, 0);
  }

  /**
   * Plays a round of `length` ms and balances its books. A thread that has not
   * ended `stallTimeout` ms later is stuck.
   */
  async play(
    workload: Workload,
    length: number,
    stallTimeout: number,
  ): Promise<Account> {
    const { name } = workload, shared = workload.create();
    const end = new AtomicCanceler({ timeout: length }).handle;
    const busy = new Set<string>();
    const playing = rolesOf(workload).map(async ([role], index) => {
      const who = `${role} ${index}`;
      busy.add(who);
      const order = { play: name, index, shared, end };
      const account = await ask<Account>(this.#members[index], order)
        .catch((error) =>
          Promise.reject(new Error(`${who}: ${error.message}`))
        );
      busy.delete(who);
      return account;
    });
    try {
      const accounts = await deadline(
        Promise.all(playing),
        Math.ceil(length + stallTimeout),
      );
      const audit = new Ledger();
      audit.taken = workload.audit?.(shared) ?? 0;
      return settle([...accounts, audit]);
    } catch (error) {
      // A thread's own error arrives as a plain `Error`, so this is the deadline.
      const cause = (error as Error).name === "TimeoutError"
        ? `stuck for ${durationText(stallTimeout)}: ${[...busy].join(", ")}`
        : (error as Error).message;
      throw new Error(`${name}: ${cause}`);
    }
  }
}
