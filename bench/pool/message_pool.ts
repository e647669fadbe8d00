/**
 * The standard way: a pool over `postMessage`. A task goes at once to the least
 * busy worker, so no worker idles for a round trip, as a short array, which
 * clones faster than an object.
 */
export class MessagePool {
  readonly #workers: { worker: Worker; load: number }[];
  readonly #pending = new Map<
    number,
    [resolve: (value: number) => void, reject: (error: unknown) => void]
  >();
  #nextId = 0;

  constructor(size: number) {
    this.#workers = Array.from({ length: size }, () => {
      const worker = new Worker(new URL("message_worker.ts", import.meta.url), {
        type: "module",
      });
      const member = { worker, load: 0 };
      worker.onmessage = ({ data: [id, ok, outcome] }) => {
        member.load--;
        this.#pending.get(id)![ok ? 0 : 1](outcome);
        this.#pending.delete(id);
      };
      return member;
    });
  }

  run(input: number): Promise<number> {
    let best = this.#workers[0]!;
    for (const member of this.#workers) {
      if (member.load < best.load) best = member;
    }
    best.load++;
    best.worker.postMessage([this.#nextId, input]);
    return new Promise((resolve, reject) =>
      this.#pending.set(this.#nextId++, [resolve, reject])
    );
  }
}
