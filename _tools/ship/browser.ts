/**
 * Opens a page in a headless browser.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { DEADLINE, type Scratch } from "./scratch.ts";

/** A way to start a browser. */
export interface Browser {
  /** The variable that may name its program, and the names to try on the PATH. */
  variable: string;
  names: string[];
  /** Prepares the empty folder `profile`, and gives the arguments. */
  prepare(profile: string): string[];
}

export const CHROMIUM: Browser = {
  variable: "CHROMIUM",
  names: ["chromium", "chromium-browser", "google-chrome", "chrome.exe"],
  prepare: (profile) => [
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--autoplay-policy=no-user-gesture-required",
    "--mute-audio",
    "--enable-logging=stderr",
    // The page is on loopback, and the browser needs nothing else.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    // It refuses to start as root with its sandbox on.
    ...process.getuid?.() === 0 ? ["--no-sandbox"] : [],
    `--user-data-dir=${profile}`,
  ],
};

/** Firefox, with these settings besides those that keep it on loopback. */
export function firefox(settings: Record<string, boolean> = {}): Browser {
  const preferences = Object.entries({
    "network.dns.disabled": true,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": false,
    "network.connectivity-service.enabled": false,
    ...settings,
  }).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  return {
    variable: "FIREFOX",
    names: ["firefox-esr", "firefox", "firefox.exe"],
    prepare(profile) {
      Deno.writeTextFileSync(join(profile, "user.js"), preferences.join(""));
      return ["--headless", "--no-remote", "--profile", profile];
    },
  };
}

function programOf({ variable, names }: Browser): string {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  const found = Deno.env.get(variable) ?? names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  if (found !== undefined) return found;
  throw new Error(`No ${names[0]} on the PATH: install it, or set ${variable}`);
}

/**
 * Keeps a page open until `outcome` settles. `onLog` gets the browser's log each
 * time it grows. Chromium's holds the page's console.
 */
export async function visit<T>(
  scratch: Scratch,
  browser: Browser,
  url: string,
  outcome: Promise<T>,
  onLog?: (log: string) => void,
): Promise<T> {
  const profile = Deno.makeTempDirSync({ dir: scratch.root });
  const child = new Deno.Command(programOf(browser), {
    args: [...browser.prepare(profile), url],
    stdout: "null",
    stderr: "piped",
    signal: AbortSignal.timeout(DEADLINE),
  }).spawn();
  // Its helper processes share the pipe, so this waits for them too.
  const ended = (async () => {
    let log = "";
    for await (
      const text of child.stderr.pipeThrough(new TextDecoderStream())
    ) {
      log += text;
      onLog?.(log);
    }
    await child.status;
    return log;
  })();
  const log = await Promise.race([outcome.then(() => undefined), ended]);
  if (log !== undefined) {
    throw new Error(`The browser ended before the page did:\n${log}`);
  }
  child.kill();
  await ended;
  return outcome;
}
