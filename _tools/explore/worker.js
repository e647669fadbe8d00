/**
 * The entry of every worker. It answers each message with what the default
 * export of the module named in its URL gives for it.
 *
 * This is JavaScript, and imports by a computed name, because `deno test` would
 * otherwise type-check the whole library once for each worker.
 *
 * @module
 */
const url = new URL(import.meta.url);
const role = import(new URL(`${url.search.slice(1)}.ts`, url).href);

self.onmessage = async ({ data }) => {
  try {
    self.postMessage({ answer: await (await role).default(data) });
  } catch (error) {
    self.postMessage({ error });
  }
};
