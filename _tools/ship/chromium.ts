/**
 * Opens a page in headless Chromium.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { DEADLINE } from "./scratch.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];

const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--no-first-run",
  // The page is on loopback, and the browser needs nothing else.
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-quic",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

function findChromium(): string {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  const found = Deno.env.get("CHROMIUM") ?? NAMES
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  if (found !== undefined) return found;
  throw new Error("No Chromium on the PATH: install it, or set CHROMIUM");
}

/** Keeps a page open until `outcome` settles. `profile` is an empty folder. */
export async function visit<T>(
  url: string,
  profile: string,
  outcome: Promise<T>,
): Promise<T> {
  // Chromium refuses to start as root with its sandbox on.
  const sandbox = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
  const browser = new Deno.Command(findChromium(), {
    args: [...FLAGS, ...sandbox, `--user-data-dir=${profile}`, url],
    stdout: "null",
    stderr: "piped",
    signal: AbortSignal.timeout(DEADLINE),
  }).spawn();
  // Its helper processes share the pipe, so this waits for them too.
  const ended = browser.output();
  const early = await Promise.race([outcome.then(() => undefined), ended]);
  if (early !== undefined) {
    const log = new TextDecoder().decode(early.stderr);
    throw new Error(`Chromium ended before the page did:\n${log}`);
  }
  browser.kill();
  await ended;
  return outcome;
}
