// Serves the audio example, and prints its address. In a clone:
//
//   deno run --allow-read --allow-net=127.0.0.1 examples/audio/serve.ts
import { stripTypeScriptTypes } from "node:module";

const CLONE = new URL("../..", import.meta.url);

/** Without these headers a page has no shared memory. */
const ISOLATED = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

async function respond(request: Request): Promise<Response> {
  const path = new URL(request.url).pathname;
  const [, file, extension] = path.match(/^\/(\w[\w/]*\.(html|js|ts))$/) ?? [];
  const text = file &&
    await Deno.readTextFile(new URL(file, CLONE)).catch(() => undefined);
  if (text === undefined) return new Response("Not found", { status: 404 });
  const type = extension === "html" ? "text/html" : "text/javascript";
  // The library is TypeScript. An app would use a bundler, or the npm tarball.
  return new Response(extension === "ts" ? stripTypeScriptTypes(text) : text, {
    headers: { ...ISOLATED, "content-type": `${type}; charset=utf-8` },
  });
}

Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen: ({ port }) =>
    console.log(`http://127.0.0.1:${port}/examples/audio/index.html`),
}, respond);
