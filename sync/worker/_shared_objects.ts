/**
 * Telling the library's shared objects from other values, and attaching to them.
 * Every class that has a `from` is named after the `kind` of its handles.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import * as cancel from "../../cancel/mod.ts";
import * as queue from "../../queue/mod.ts";
import * as tick from "../../tick/mod.ts";
import * as atomic from "../atomic/mod.ts";
import * as collection from "../collection/mod.ts";
import * as lock from "../lock/mod.ts";
import * as meter from "../meter/mod.ts";
import * as signal from "../signal/mod.ts";

interface SharedClass {
  readonly prototype: unknown;
  from(handle: never): unknown;
}

let byKind: Map<string, SharedClass> | undefined;
let prototypes: Set<unknown> | undefined;

function classes(): Map<string, SharedClass> {
  if (byKind !== undefined) return byKind;
  byKind = new Map();
  const modules = [
    cancel,
    queue,
    tick,
    atomic,
    collection,
    lock,
    meter,
    signal,
  ];
  for (const [name, value] of modules.flatMap((m) => Object.entries(m))) {
    // The handle of a PortQueue holds a port, which only one thread can have.
    if ("from" in Object(value) && name !== "PortQueue") {
      byKind.set(name, value as SharedClass);
    }
  }
  return byKind;
}

/** Adds a class of this folder, which this file could import only in a circle. */
export function addSharedClass(kind: string, Class: SharedClass): void {
  classes().set(kind, Class);
  prototypes = undefined;
}

/** Whether its class is one of the library's. A user's subclass is not. */
export function isSharedObject(object: object): object is { handle: Handle } {
  prototypes ??= new Set([...classes().values()].map((it) => it.prototype));
  return prototypes.has(Object.getPrototypeOf(object));
}

/** Attaches to the shared object that gave `handle`. */
export function attachTo(handle: Handle): unknown {
  return classes().get(handle.kind)!.from(handle as never);
}
