/** A worker that runs director.ts or player.ts, one message at a time. */
export class Remote {
  readonly #worker: Worker;

  constructor(role: "director" | "player") {
    const url = new URL(`worker.js?${role}`, import.meta.url);
    this.#worker = new Worker(url, { type: "module" });
  }

  ask<T>(message: unknown): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#worker.onmessage = ({ data }) =>
        "error" in data ? reject(data.error) : resolve(data.answer);
      this.#worker.postMessage(message);
    });
  }

  /** Also ends the workers that it started. */
  terminate(): void {
    this.#worker.terminate();
  }
}
