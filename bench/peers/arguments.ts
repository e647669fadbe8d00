import { InputError } from "../input_error.ts";
import { wrap } from "../report/wording.ts";
import { type Race, RACES } from "./races.ts";

const DEFAULT_ROUNDS = 15;
const MAX_ROUNDS = 1000;

/** The text of `--help`. */
export const HELP: string =
  `Races hotloop against ringbuf.js, multithreading, piscina and a ring in C.

Usage: deno task bench:peers [RACE...] [FLAGS]

Races (by default all):
${
    RACES.map(({ name, note }) =>
      `  ${name.padEnd(15)}${wrap(note, 62).join(`\n${" ".repeat(17)}`)}`
    ).join("\n")
  }

Flags:
  --rounds N     samples of each entrant (default: ${DEFAULT_ROUNDS}; of bytes, at most 3)
  --json         print the result as JSON
  -h, --help     print this text`;

/** What the command line asks for. */
export interface Request {
  races: Race[];
  rounds: number;
  json: boolean;
  help: boolean;
}

function roundsFrom(text = ""): number {
  const rounds = /^\d+$/.test(text) ? Number(text) : 0;
  if (rounds >= 1 && rounds <= MAX_ROUNDS) return rounds;
  throw new InputError(
    `--rounds must be a whole number from 1 to ${MAX_ROUNDS}, received ${
      JSON.stringify(text)
    }`,
  );
}

/** Reads the command line, or throws an {@link InputError}. */
export function parseRequest(args: readonly string[]): Request {
  const races = new Set<Race>(), rest = [...args];
  const flags = { rounds: DEFAULT_ROUNDS, json: false, help: false };
  for (let arg; (arg = rest.shift()) !== undefined;) {
    const race = RACES.find(({ name }) => name === arg);
    if (race) races.add(race);
    else if (arg === "--json") flags.json = true;
    else if (arg === "--help" || arg === "-h") flags.help = true;
    else if (arg === "--rounds") flags.rounds = roundsFrom(rest.shift());
    else if (arg.startsWith("--rounds=")) {
      flags.rounds = roundsFrom(arg.slice("--rounds=".length));
    } else if (arg !== "--") {
      const what = arg.startsWith("-") ? "flag" : "race";
      throw new InputError(
        `Unknown ${what} ${JSON.stringify(arg)}: try --help`,
      );
    }
  }
  return { ...flags, races: races.size > 0 ? [...races] : RACES };
}
