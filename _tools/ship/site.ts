/**
 * A web server on loopback.
 *
 * @module
 */
import { extname, join } from "node:path";

const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".ts": "application/typescript",
};

/** A running server. */
export interface Site extends AsyncDisposable {
  /** The address and port. */
  host: string;
  url: string;
}

/** Serves what `respond` gives for a path, and 404 where it gives nothing. */
export function serve(
  respond: (
    path: string,
    request: Request,
  ) => Response | undefined | Promise<Response | undefined>,
): Site {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) =>
      await respond(new URL(request.url).pathname, request) ??
        new Response("Not found", { status: 404 }),
  );
  const host = `127.0.0.1:${server.addr.port}`;
  return {
    host,
    url: `http://${host}`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

/** A file of a folder, if it is there. */
export function fileResponse(
  folder: string,
  path: string,
  headers: Record<string, string> = {},
): Response | undefined {
  try {
    return new Response(Deno.readFileSync(join(folder, path)), {
      headers: {
        "content-type": TYPES[extname(path)],
        // Each worker loads every module again, which is quicker from the cache.
        "cache-control": "max-age=600",
        ...headers,
      },
    });
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}
