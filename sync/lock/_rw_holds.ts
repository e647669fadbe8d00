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
import { type AcquireMode, MAX_PERMITS, type Permits } from "./_permits.ts";
import type { LockGuard, ReadGuard } from "./guards.ts";

/** What a reader must take, beside its own permit, to become the writer. */
const OTHER_PERMITS = MAX_PERMITS - 1;

/** The guard of a writer. */
class WriteHold implements LockGuard {
  #permits: Permits | undefined;

  constructor(permits: Permits) {
    this.#permits = permits;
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
    if (!this.#checkUpgradable().take(OTHER_PERMITS, true)) return undefined;
    return new WriteHold(this.#end()!);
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
    const toWriter = () => new WriteHold(this.#end()!);
    const wait = permits.wait("upgrade", OTHER_PERMITS, true, toWriter);
    // The wait for the permits, extended to keep UPGRADING raised meanwhile.
    const { attempt: takePermits, abandon: dropReservation } = wait;
    const raisedUpgrading = () => this.#withdraw === withdraw;
    const withdraw = (): void => {
      dropReservation();
      if (!raisedUpgrading()) return;
      this.#withdraw = undefined;
      permits.setUpgrading(0);
    };
    wait.abandon = () => {
      withdraw();
      return PENDING;
    };
    wait.attempt = () => {
      // Throws if the guard was unlocked while the upgrade waited.
      if (!this.held) this.#checkUpgradable();
      const result = takePermits();
      if (result !== PENDING || raisedUpgrading()) return result;
      // Only one reader can raise the flag, so only one ever waits here.
      if (permits.setUpgrading(1)) {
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
  guard: (permits) => new WriteHold(permits),
};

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

export function tryWrite(permits: Permits): LockGuard | undefined {
  return permits.tryAcquire(WRITE, MAX_PERMITS);
}

export function writeSync(permits: Permits, options?: Options): LockGuard {
  permits.refuseDeadlock("write", MAX_PERMITS);
  return permits.acquireSync(WRITE, MAX_PERMITS, options);
}

export function write(permits: Permits, options?: Options): Promise<LockGuard> {
  return permits.acquire(WRITE, MAX_PERMITS, options);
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
): WaitCase<G> {
  const guard = () => wrap(new WriteHold(permits));
  return permits.acquireCase({ verb: WRITE.verb, guard }, MAX_PERMITS);
}
