import { abortable } from "@std/async/abortable";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { allocatedBytes } from "./allocation.ts";
import {
  casesOf,
  type End,
  type Partner,
  type Suite,
  type Trial,
} from "./comparison.ts";
import type { Outcome, Signals } from "./partner_worker.ts";
import { Remote } from "./remote.ts";
import type { CaseId, Runner } from "./runner.ts";

/** A trial that stops at `time` until its runner moves it on. */
class SteppedTrial implements Trial {
  readonly n: number;
  /** Resolves with the timed part once everyone is ready. */
  readonly prepared = Promise.withResolvers<() => unknown>();
  /** Hands the result of the timed part back to the case. */
  readonly resumed = Promise.withResolvers<unknown>();
  readonly go = new AtomicCanceler();
  readonly results: Promise<unknown>[] = [];
  /** What the partners that have ended allocated. */
  partnerBytes = 0;
  readonly #ready: Promise<unknown>[] = [];
  readonly #crew: Remote[];
  readonly #failed: AtomicCanceler;

  constructor(n: number, crew: Remote[], failed: AtomicCanceler) {
    this.n = n;
    this.#crew = crew;
    this.#failed = failed;
  }

  // Fields rather than methods, so that a case can destructure its trial.
  readonly spawn = <A extends unknown[], R>(
    url: string,
    end: End<A, R>,
    ...args: A
  ): Partner<Awaited<R>> => {
    const remote = this.#crew[this.results.length] ??= new Remote(
      new URL("partner_worker.ts", import.meta.url),
    );
    const ready = new AtomicCanceler();
    const signals: Signals = {
      ready: ready.handle,
      go: this.go.handle,
      failed: this.#failed.handle,
    };
    const result = remote.call<Outcome<Awaited<R>>>(
      "run",
      url,
      end.name,
      signals,
      ...args,
    ).then(({ result, bytes }) => {
      this.partnerBytes += bytes;
      return result;
    });
    result.catch((error) => this.#failed.cancel(error.message));
    this.results.push(result);
    this.#ready.push(ready.wait());
    return { worker: remote.worker, result };
  };

  readonly time = async <R>(work: () => R): Promise<Awaited<R>> => {
    await Promise.all(this.#ready);
    this.prepared.resolve(work);
    return await this.resumed.promise as Awaited<R>;
  };
}

/** Runs cases in this thread, and keeps their partners' workers. */
export class LocalRunner implements Runner {
  readonly #crew: Remote[] = [];
  readonly #failed: AtomicCanceler;
  #trial!: SteppedTrial;
  #ended!: Promise<void>;
  #work!: () => unknown;
  #result: unknown;
  #bytes = NaN;

  /** @param failed Cancelled, with the cause, by a partner that throws. */
  constructor(failed: AtomicCanceler = new AtomicCanceler()) {
    this.#failed = failed;
  }

  async prepare(id: CaseId, n: number): Promise<void> {
    const suite: Suite = (await import(id.url)).default;
    const comparison = suite.comparisons.find((c) => c.name === id.comparison)!;
    const subject = casesOf(comparison).find((c) => c.name === id.name)!;
    this.#trial = new SteppedTrial(n, this.#crew, this.#failed);
    this.#ended = subject.run(this.#trial);
    const work = await abortable(
      Promise.race([this.#trial.prepared.promise, this.#ended]),
      this.#failed.signal,
    );
    if (!work) throw new Error("it never called trial.time()");
    this.#work = work;
  }

  async measure(): Promise<number> {
    const work = this.#work;
    const bytesAtStart = allocatedBytes();
    this.#trial.go.cancel();
    const start = performance.now();
    const result = work();
    this.#result = result instanceof Promise
      ? await abortable(result, this.#failed.signal)
      : result;
    const elapsed = performance.now() - start;
    this.#bytes = allocatedBytes() - bytesAtStart;
    return elapsed;
  }

  async finish(): Promise<number | undefined> {
    this.#trial.resumed.resolve(this.#result);
    await Promise.all([this.#ended, ...this.#trial.results]);
    for (const { worker } of this.#crew) worker.onmessage = null;
    const bytes = this.#bytes + this.#trial.partnerBytes;
    return Number.isNaN(bytes) ? undefined : bytes;
  }

  close(): void {
    for (const remote of this.#crew.splice(0)) remote.close();
  }
}
