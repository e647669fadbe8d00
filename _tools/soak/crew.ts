/**
 * A crew: the threads that play one workload at a time, and their watchdog.
 *
 * @module
 */
import { AtomicCanceler } from "../../mod.ts";
import { type Account, Ledger, settle } from "./ledger.ts";
import type { Order } from "./member.ts";
import { PARTS, rolesOf, type Workload } from "./workload.ts";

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
  readonly #members = Array.from(
    { length: PARTS },
    () => new Worker(new URL("member.ts", import.meta.url), { type: "module" }),
  );

  /** Has every thread load the workloads that this module exports. */
  async load(url: string): Promise<void> {
    await Promise.all(this.#members.map((one) => ask(one, { load: url })));
  }

  /** The bytes in the heaps of its threads. */
  async weigh(): Promise<number> {
    const heaps = this.#members.map((one) => ask<number>(one, { weigh: true }));
    return (await Promise.all(heaps)).reduce((sum, bytes) => sum + bytes);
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
    const watchdog = Promise.withResolvers<never>();
    const timer = setTimeout(() => {
      const who = [...busy].join(", ");
      watchdog.reject(new Error(`stuck for ${stallTimeout / 1000} s: ${who}`));
    }, length + stallTimeout);
    try {
      const accounts = await Promise.race([
        Promise.all(playing),
        watchdog.promise,
      ]);
      const audit = new Ledger();
      audit.taken = workload.audit?.(shared) ?? 0;
      return settle([...accounts, audit]);
    } catch (error) {
      throw new Error(`${name}: ${(error as Error).message}`);
    } finally {
      clearTimeout(timer);
    }
  }
}
