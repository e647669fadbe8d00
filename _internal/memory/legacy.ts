// The former way to create and attach, for the classes not yet on SharedKind.
import { hubOf } from "../wait/hub.ts";
import { checkHandle, type Handle } from "./handle.ts";
import { Memory } from "./memory.ts";

export function createHandle<K extends string, E = undefined>(
  kind: K,
  bytes: number,
  { type, config, hub }: {
    type?: E;
    config?: unknown;
    hub?: SharedArrayBuffer;
  } = {},
): Handle<K, E> {
  return Memory.allocate(kind, {
    words: bytes / 4,
    config,
    type: type as E,
    hub: hub && hubOf(hub),
    exposed: true,
  }).handle;
}

class Attachment {
  readonly handle: Handle;
  constructor(handle: Handle) {
    this.handle = handle;
  }
}

export function attach(kind: string, handle: unknown): never {
  checkHandle(kind, handle);
  return new Attachment(handle as Handle) as never;
}

export function attached<H extends Handle>(argument: unknown): H | undefined {
  return argument instanceof Attachment ? argument.handle as H : undefined;
}
