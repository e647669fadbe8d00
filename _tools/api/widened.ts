/**
 * Released facts that no longer stand to the letter, because the declaration
 * now takes or promises more. Each entry is the start of a line of
 * released.txt, with the reason why no released program can tell.
 *
 * @module
 */
export const WIDENED: Readonly<Record<string, string>> = {
  "ElementType: typeAlias { readonly [string]: keyof Scalars }":
    "A field may be any element type.",
  "ValueOf: typeAlias<E extends ElementType> E extends Json":
    "It gives the same for every released type: see element_type_test.ts.",
  "Duplex: class<T>": "The second parameter defaults to the first.",
  "Duplex: send": "As above.",
  "Duplex: trySend": "As above.",
  "Duplex: toWritableStream": "As above.",
  "Channel: extends": "As above.",
  "DelayQueue: extends": "As above.",
  "RandomQueue: extends": "As above.",
  "AtomicExtreme: protected new(":
    "The class is exported only as a type, so no program can extend it.",
  "BaseMap: protected new(": "As above.",
  "LruMap: new(": "Its options may now have a `ttl` as well.",
  "CaseResult: typeAlias": "It gives the same for a channel and a send.",
  "SelectCases: typeAlias": "A case may also be a wait.",
  "Broadcaster: receiver(": "It gives a subtype.",
  "Service: new(": "It also takes a factory.",
  "WorkerPool: new(": "As above.",
  "WorkerPool: class<":
    'The defaults also take "json", with the same values: see types_test.ts.',
  "WorkerPoolOptions: interface<": "As above.",
  "WorkerPool: map(": "It takes more options, all optional.",
  "WorkerPool: run(": "As above.",
  "WorkerPool: runSync(": "As above.",
  "WorkerPool: tryRun(": "As above.",
  "spawn: function<":
    "It differs only for a function's type, which no result could have.",
};
