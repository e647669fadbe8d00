/**
 * Other hubs, as an unrelated thread would make them, and a busy hub's ring log.
 *
 * @module
 */
import type { Handle } from "../../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../../_internal/memory/layout.ts";
import { Memory } from "../../../_internal/memory/memory.ts";
import { randomWords } from "../../../_internal/runtime/host.ts";
import {
  homeHub,
  type Hub,
  hubOf,
  LOG_LENGTH,
} from "../../../_internal/wait/hub.ts";
import { inOneStep, step } from "../virtual_runtime.ts";

/** A new hub: the home hub's header, with an id of its own. */
export function newHub(): Hub {
  const home = homeHub(), idAt = home.words.indexOf(home.id[0]!);
  const words = new Int32Array(new SharedArrayBuffer(home.buffer.byteLength));
  words.set(home.words.subarray(0, idAt));
  words.set(randomWords(home.id.length), idAt);
  return hubOf(words.buffer);
}

/**
 * For `setup`: a copy of a new object that has no parts, in another hub. Only the
 * threads can use it, since it is no more than a handle until they attach.
 */
export function inHub<T extends { handle: Handle }>(hub: Hub, object: T): T {
  const { kind, config, type, buffer } = object.handle;
  const { words: source } = Memory.of(object.handle);
  const { handle, words } = Memory.allocate(kind, {
    words: buffer.byteLength / 4,
    config,
    type,
    hub,
  });
  words.set(source.subarray(LINE_WORDS), LINE_WORDS);
  return { handle } as Pick<T, "handle"> as T;
}

/** The bells of a crew: its director and players are a hub's first four threads. */
const CREW_BELLS = 0b1111;

/** Fills the other threads' logs with rings of a point at which nobody waits. */
export function floodLog(handle: Handle): void {
  const hub = hubOf(handle.hub);
  inOneStep(() => {
    for (let i = 0; i < LOG_LENGTH; i++) hub.ring(CREW_BELLS & ~hub.bit, 0);
  });
  step();
}
