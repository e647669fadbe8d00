/**
 * The main module of a worker that was given a URL. It listens before the user's
 * module loads, since a message that arrives during a top-level await is lost.
 *
 * @module
 */
import { parentPort } from "../../_internal/runtime/this_worker.ts";
import { exposed, serve } from "./_worker_main.ts";

serve(parentPort()!, async (url) => {
  const exports = await import(/* @vite-ignore */ url!);
  return exposed.exports ?? exports;
});
