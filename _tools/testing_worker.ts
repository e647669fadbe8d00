// The other end of `inWorker` and `startWorker`.
import * as library from "../mod.ts";

const scope = self as unknown as Worker;
scope.onmessage = async ({ data: { source, args } }: MessageEvent) => {
  try {
    const body = new Function(`return ${source}`)();
    scope.postMessage({ value: await body(library, ...args) });
  } catch (error) {
    scope.postMessage({ error });
  }
};
