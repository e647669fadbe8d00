/**
 * Reading and writing, in terms of permits (_permits.ts).
 *
 * @module
 */
import { rejected } from "../../_internal/wait/event_loop.ts";
import {
  checkSync,
  type Options,
  PENDING,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { type AcquireMode, type Permits, REFUSED } from "./_permits.ts";
import type { LockGuard, ReadGuard, RecoverOptions } from "./guards.ts";
import { MAX_PERMITS } from "./_counter.ts";
import { checkRecover } from "./_abandoned.ts";
import { checkOptions } from "../../_internal/check.ts";

/** What a reader must take, beside its own permit, to become the writer. */
const OTHER_PERMITS = MAX_PERMITS - 1;

/** The guard of a writer. */
class WriteHold implements LockGuard {
  #permits: Permits | undefined;
  readonly #abandoned: boolean;

  constructor(permits: Permits, abandoned = false) {
    this.#permits = permits;
    this.#abandoned = abandoned;
  }

  get abandoned(): boolean {
    return this.#abandoned;
  }

  get held(): boolean {
    return this.#permits !== undefined;
  }

  unlock(): void {
    const permits = this.#permits;
    this.#permits = undefined;
    permits?.release(MAX_PERMITS);
  }

  [Symbol.dispose](): void {
    this.unlock();
  }
}

/**
 * The guard of a reader. An upgrade ignores any reservation, since a waiting
 * writer is waiting for this very reader.
 */
class ReadHold implements ReadGuard {
  #permits: Permits | undefined;
  /** Withdraws the upgrade that is waiting, if there is one. */
  #withdraw: (() => void) | undefined;

  constructor(permits: Permits) {
    this.#permits = permits;
  }

  get held(): boolean {
    return this.#permits !== undefined;
  }

  unlock(): void {
    this.#end()?.release(1);
  }

  [Symbol.dispose](): void {
    this.unlock();
  }

  tryUpgrade(): LockGuard | undefined {
    const outcome = this.#checkUpgradable().take(OTHER_PERMITS, true);
    return outcome === REFUSED ? undefined : new WriteHold(this.#end()!);
  }

  upgradeSync(options?: Options): LockGuard {
    checkSync(options);
    this.#checkUpgradable().refuseDeadlock("upgrade", OTHER_PERMITS);
    return waitSync(this.#waitForUpgrade(), options);
  }

  upgrade(options?: Options): Promise<LockGuard> {
    try {
      return waitAsync(this.#waitForUpgrade(), options);
    } catch (error) {
      return rejected(error);
    }
  }

  /** Gives the lock, if this guard holds it and is not upgrading already. */
  #checkUpgradable(): Permits {
    if (this.#permits && !this.#withdraw) return this.#permits;
    const why = this.#permits ? "is already waiting to" : "holds no lock";
    throw new TypeError(`Cannot upgrade: the guard ${why}`);
  }

  /** Ends this guard's hold. The caller releases its permit or passes it on. */
  #end(): Permits | undefined {
    const permits = this.#permits;
    this.#permits = undefined;
    this.#withdraw?.();
    return permits;
  }

  #waitForUpgrade(): Wait<LockGuard> {
    const permits = this.#checkUpgradable();
    const guard = () => new WriteHold(this.#end()!);
    const wait = permits.wait({ verb: "upgrade", guard }, OTHER_PERMITS, true);
    // The wait for the permits, extended to be the upgrader meanwhile.
    const { attempt: takePermits, abandon: dropReservation } = wait;
    const isUpgrader = () => this.#withdraw === withdraw;
    const withdraw = (): void => {
      dropReservation();
      if (!isUpgrader()) return;
      this.#withdraw = undefined;
      permits.endUpgrade();
    };
    wait.abandon = () => {
      withdraw();
      return PENDING;
    };
    wait.attempt = () => {
      // Throws if the guard was unlocked while the upgrade waited.
      if (!this.held) this.#checkUpgradable();
      const result = takePermits();
      if (result !== PENDING || isUpgrader()) return result;
      // Only one reader can be the upgrader, so only one ever waits here.
      if (permits.beginUpgrade()) {
        this.#withdraw = withdraw;
        return PENDING;
      }
      dropReservation();
      throw new Error(
        "Cannot upgrade: another reader is waiting to, and each would wait for the other; unlock, then write",
      );
    };
    return wait;
  }
}

const READ: AcquireMode<ReadGuard> = {
  verb: "read",
  guard: (permits) => new ReadHold(permits),
};

const WRITE: AcquireMode<LockGuard> = {
  verb: "write",
  guard: (permits, _, abandoned) => new WriteHold(permits, abandoned),
};

const RECOVER: AcquireMode<LockGuard> = { ...WRITE, recover: true };

function writeMode(
  options: RecoverOptions | undefined,
): AcquireMode<LockGuard> {
  return options !== undefined && checkRecover(options) ? RECOVER : WRITE;
}

export function tryRead(permits: Permits): ReadGuard | undefined {
  return permits.tryAcquire(READ, 1);
}

export function readSync(permits: Permits, options?: Options): ReadGuard {
  permits.refuseDeadlock("read", 1);
  return permits.acquireSync(READ, 1, options);
}

export function read(permits: Permits, options?: Options): Promise<ReadGuard> {
  return permits.acquire(READ, 1, options);
}

export function tryWrite(
  permits: Permits,
  options?: RecoverOptions,
): LockGuard | undefined {
  checkOptions("lock", options);
  return permits.tryAcquire(writeMode(options), MAX_PERMITS);
}

export function writeSync(
  permits: Permits,
  options?: Options & RecoverOptions,
): LockGuard {
  permits.refuseDeadlock("write", MAX_PERMITS);
  return permits.acquireSync(writeMode(options), MAX_PERMITS, options);
}

export function write(
  permits: Permits,
  options?: Options & RecoverOptions,
): Promise<LockGuard> {
  try {
    return permits.acquire(writeMode(options), MAX_PERMITS, options);
  } catch (error) {
    return rejected(error);
  }
}

/** A case whose value `wrap` makes from the guard of a reader. */
export function readCase<G>(
  permits: Permits,
  wrap: (guard: ReadGuard) => G,
): WaitCase<G> {
  const guard = () => wrap(new ReadHold(permits));
  return permits.acquireCase({ verb: READ.verb, guard }, 1);
}

/** A case whose value `wrap` makes from the guard of a writer. */
export function writeCase<G>(
  permits: Permits,
  wrap: (guard: LockGuard) => G,
  options?: RecoverOptions,
): WaitCase<G> {
  checkOptions("lock", options);
  return permits.acquireCase({
    ...writeMode(options),
    guard: (_, __, abandoned) => wrap(new WriteHold(permits, abandoned)),
  }, MAX_PERMITS);
}
