// Sweeps the table in subjects.ts. A test lists all that it finds wrong.
import { assertEquals } from "@std/assert";
import * as library from "../../mod.ts";
import { test } from "../testing.ts";
import type { Parameter } from "./parameters.ts";
import { EXPORTS, PARTS, type Subject } from "./subjects.ts";

// deno-lint-ignore no-explicit-any
type Loose = any;
type Call = (...args: unknown[]) => unknown;
type Outcome = { value: unknown } | { error: Error; thrown: boolean };

const exported = library as Record<string, Loose>;
const ENDINGS = ["close", "stop", "release", "unlock"];

/** Some of the engine's own messages begin with "Cannot" too. */
const ENGINE =
  /^Cannot (\w+ (read only )?propert|\w+ private|convert|mix|use 'in')|is not (a function|iterable)|Failed to execute/;

function isClear(error: unknown): boolean {
  return error instanceof Error &&
    /^Cannot .+: |^Cannot .+ a /.test(error.message) &&
    !ENGINE.test(error.message);
}

/** An iterable that may wait for its first step to look at its options. */
function isLazy(value: Loose): value is AsyncIterable<unknown> {
  return value?.[Symbol.asyncIterator] && !value.close && !value.cancel;
}

/** Ends whatever a call started, so that the process can exit. */
async function discard(value: Loose): Promise<void> {
  if (value?.[Symbol.asyncDispose]) await value[Symbol.asyncDispose]();
  else value?.[Symbol.dispose]?.();
}

async function outcomeOf(call: () => unknown): Promise<Outcome> {
  let thrown = true;
  try {
    const result = call();
    thrown = false;
    const value = await result;
    if (!isLazy(value)) await discard(value);
    return { value };
  } catch (error) {
    return { error: error as Error, thrown };
  }
}

function describe(name: string, args: unknown[], outcome: Outcome): string {
  const shown = args.map((arg) =>
    Deno.inspect(arg, { depth: 1, breakLength: Infinity, compact: true }).slice(
      0,
      120,
    )
  );
  const result = "error" in outcome
    ? `${outcome.thrown ? "threw" : "rejected with"} ${outcome.error}`
    : "was accepted";
  return `${name}(${shown.join(", ")}) ${result}`;
}

/** Gives one argument at a time each value that it must refuse. */
async function* sweep(name: string, call: Call, parameters: Parameter[]) {
  const good = parameters.map(({ good }) => good);
  const blocks = name.endsWith("Sync");
  const promises = !blocks && parameters.some(({ waits }) => waits);
  for (const [index, { bad, waits }] of parameters.entries()) {
    const signal = new AbortController().signal;
    for (const value of waits && blocks ? [...bad, { signal }] : bad) {
      const args = good.with(index, value);
      let outcome = await outcomeOf(() => call(...args));
      if ("value" in outcome && isLazy(outcome.value)) {
        const iterator = outcome.value[Symbol.asyncIterator]();
        outcome = { ...await outcomeOf(() => iterator.next()), thrown: true };
      }
      const refused = "error" in outcome && isClear(outcome.error) &&
        ["TypeError", "RangeError"].includes(outcome.error.name) &&
        outcome.thrown !== promises;
      if (!refused) yield describe(name, args, outcome);
    }
  }
}

/** With limits that have already run out, a wait gives up at once. */
async function* giveUp(
  name: string,
  call: Call,
  parameters: () => Parameter[],
) {
  if (!parameters().at(-1)?.waits) return;
  const cancel = new library.AtomicCanceler(), blocks = name.endsWith("Sync");
  cancel.cancel("stop");
  const signal = AbortSignal.abort(new DOMException("stop", "AbortError"));
  const limits = [{ cancel }, ...blocks ? [] : [{ signal }], { timeout: 0 }];
  for (const options of limits) {
    const args = parameters().map(({ good }) => good).with(-1, options);
    const outcome = await outcomeOf(() => call(...args));
    const timed = "timeout" in options;
    const right = "error" in outcome
      ? outcome.thrown === blocks &&
        outcome.error.name === (timed ? "TimeoutError" : "AbortError")
      : timed;
    if (!right) yield describe(name, args, outcome);
  }
}

/** The public methods and getters of an object, inherited ones too. */
function membersOf(object: object): Map<string, PropertyDescriptor> {
  const members = new Map<string, PropertyDescriptor>();
  for (
    let owner = object;
    ![Object.prototype, Error.prototype, null].includes(owner);
    owner = Object.getPrototypeOf(owner)
  ) {
    const descriptors = Object.getOwnPropertyDescriptors(owner);
    for (const [key, descriptor] of Object.entries(descriptors)) {
      if (key !== "constructor" && !members.has(key)) {
        members.set(key, descriptor);
      }
    }
  }
  return members;
}

function creatorOf(name: string, { make }: Subject): Call {
  const target = exported[name];
  return make ??
    (/^[A-Z]/.test(name) ? (...args) => new target(...args) : target);
}

function create(name: string, subject: Subject): Loose {
  return creatorOf(name, subject)(
    ...subject.parameters.map(({ good }) => good),
  );
}

function parametersOf({ methods = {} }: Subject, key: string): Parameter[] {
  const row = Object.hasOwn(methods, key) ? methods[key] : [];
  return typeof row === "function" ? row() : row;
}

/** Whether it gives an object of the library's, rather than a plain result. */
function hasObject(name: string, { methods = {} }: Subject): boolean {
  return !/^[a-z]\w*$/.test(name) || Object.keys(methods).length > 0;
}

async function* checkMethods(name: string, subject: Subject) {
  const object = create(name, subject);
  // Refused calls change nothing, so one object serves them all.
  for (const [key, { value }] of membersOf(object)) {
    if (typeof value !== "function") continue;
    if (value.length > 0 && !(key in subject.methods!)) {
      yield `${name}.${key} is missing from the table`;
    }
    const parameters = parametersOf(subject, key);
    yield* sweep(`${name}.${key}`, value.bind(object), parameters);
  }
  await discard(object);
  for (const key of Object.keys(subject.methods!)) {
    const parameters = () => parametersOf(subject, key);
    if (!parameters().at(-1)?.waits) continue;
    const fresh = create(name, subject);
    yield* giveUp(`${name}.${key}`, fresh[key].bind(fresh), parameters);
    await discard(fresh);
  }
}

/** After its end an object may still answer, or else says why it cannot. */
async function* checkEnded(name: string, subject: Subject) {
  const object = create(name, subject), members = membersOf(object);
  const ending = ENDINGS.find((key) => members.get(key)?.value);
  if (ending === undefined || !object[Symbol.dispose]) return discard(object);
  await object[ending]();
  for (const [key, { get, value }] of members) {
    if (get === undefined && typeof value !== "function") continue;
    const args = parametersOf(subject, key)
      .map(({ good, waits }) => waits ? undefined : good);
    const outcome = await outcomeOf(() => (get ?? value).apply(object, args));
    if ("error" in outcome && !isClear(outcome.error)) {
      yield describe(`after ${ending}(), ${name}.${key}`, args, outcome);
    }
  }
  await discard(object);
}

async function* checkFrom(name: string, subject: Subject) {
  const object = create(name, subject);
  const { handle } = object, { buffer } = handle;
  const foreign = new library[name === "Mutex" ? "Notify" : "Mutex"]().handle;
  const bad = [
    ...[undefined, null, NaN, -1, 0.5, 2 ** 53, name, {}, [], buffer, object],
    foreign,
    { ...foreign, kind: name },
    JSON.parse(JSON.stringify(handle, (_, v) => typeof v === "bigint" ? 0 : v)),
    ...Object.keys(handle).filter((key) => handle[key] !== undefined)
      .map((key) => ({ ...handle, [key]: undefined })),
    ...[0, 6, 8, buffer.byteLength - 8]
      .map((bytes) => ({ ...handle, buffer: buffer.slice(0, bytes) })),
    { ...handle, buffer: new ArrayBuffer(buffer.byteLength) },
    { ...handle, buffer: new SharedArrayBuffer(buffer.byteLength) },
    { ...handle, buffer: foreign.buffer },
    { ...handle, hub: handle.hub.slice(0, 128) },
    { ...handle, type: "u8" },
    { ...handle, config: { capacity: 2 ** 30 } },
  ];
  const from: Call = (handle) => exported[name].from(handle);
  yield* sweep(`${name}.from`, from, [{ good: handle, bad }]);
  await discard(from({ ...handle }));
  await discard(object);
}

function checkFromJson(name: string, subject: Subject) {
  const good = JSON.parse(JSON.stringify(create(name, subject)));
  const junk = [[[]], { a: 1 }, "junk", Symbol()];
  const members = typeof good === "object" ? Object.keys(good) : [];
  const bad = [
    undefined,
    null,
    ...junk,
    ...members.flatMap((key) => junk.map((v) => ({ ...good, [key]: v }))),
  ];
  const fromJson: Call = (json) => exported[name].fromJSON(json);
  return sweep(`${name}.fromJSON`, fromJson, [{ good, bad }]);
}

async function* check(name: string, subject: Subject) {
  const creator = creatorOf(name, subject);
  yield* sweep(name, creator, subject.parameters);
  yield* giveUp(name, creator, () => subject.parameters);
  if (!hasObject(name, subject)) return;
  yield* checkMethods(name, subject);
  yield* checkEnded(name, subject);
  if (exported[name]?.from) yield* checkFrom(name, subject);
  if (exported[name]?.fromJSON) yield* checkFromJson(name, subject);
}

test("bad input: the table has every export", () => {
  assertEquals(Object.keys(EXPORTS).sort(), Object.keys(library).sort());
});

for (const [name, subject] of Object.entries({ ...EXPORTS, ...PARTS })) {
  test(`bad input: ${name}`, async () => {
    const faults = await Array.fromAsync(check(name, subject));
    assertEquals(faults.length, 0, faults.join("\n"));
  });
}
