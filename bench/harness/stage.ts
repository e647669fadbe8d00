import type { Case, Comparison } from "./comparison.ts";
import { pinnedRunner, whyNotPinned } from "./pinned_runner.ts";
import type { CaseId, Runner } from "./runner.ts";
import { workerRunner } from "./worker_runner.ts";

/** Why a case cannot run on this machine, if it cannot. */
export function whySkipped(subject: Case): string | undefined {
  return subject.skip?.() ??
    (subject.place === "pinned" ? whyNotPinned() : undefined);
}

/** The runners of one comparison, each started when it is first needed. */
export class Stage {
  readonly #url: string;
  readonly #comparison: Comparison;
  readonly #startShared: () => Runner;
  readonly #runners = new Map<Case | "shared", Runner>();

  /** @param startShared Makes the runner of the cases that have no `place`. */
  constructor(url: string, comparison: Comparison, startShared: () => Runner) {
    this.#url = url;
    this.#comparison = comparison;
    this.#startShared = startShared;
  }

  idOf({ name }: Case): CaseId {
    return { url: this.#url, comparison: this.#comparison.name, name };
  }

  runnerOf(subject: Case): Runner {
    const { place } = subject;
    const key = place ? subject : "shared";
    if (!this.#runners.has(key)) {
      const starters = { worker: workerRunner, pinned: pinnedRunner };
      this.#runners.set(key, place ? starters[place]() : this.#startShared());
    }
    return this.#runners.get(key)!;
  }

  close(): void {
    for (const runner of this.#runners.values()) runner.close();
    this.#runners.clear();
  }
}
