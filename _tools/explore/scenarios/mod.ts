/**
 * Every scenario of the library.
 *
 * @module
 */
import cancel from "./cancel.ts";
import core from "./core.ts";
import maps from "./maps.ts";
import mutex from "./mutex.ts";
import rings from "./rings.ts";
import semaphore from "./semaphore.ts";
import sharedValue from "./shared_value.ts";
import signals from "./signals.ts";

export default [
  ...core,
  ...cancel,
  ...rings,
  ...sharedValue,
  ...mutex,
  ...semaphore,
  ...signals,
  ...maps,
];
