/**
 * Every scenario of the library.
 *
 * @module
 */
import cancel from "./cancel.ts";
import condvar from "./condvar.ts";
import core from "./core.ts";
import maps from "./maps.ts";
import mutex from "./mutex.ts";
import rings from "./rings.ts";
import rwLocks from "./rw_locks.ts";
import semaphore from "./semaphore.ts";
import sharedValue from "./shared_value.ts";
import signals from "./signals.ts";

export * as library from "../../../mod.ts";

export default [
  ...core,
  ...cancel,
  ...rings,
  ...sharedValue,
  ...mutex,
  ...semaphore,
  ...rwLocks,
  ...condvar,
  ...signals,
  ...maps,
];
