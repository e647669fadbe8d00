import { readFlags } from "../flags.ts";
import { InputError } from "../input_error.ts";
import { wrap } from "../report/wording.ts";
import { type Race, RACES } from "./races.ts";

const DEFAULT_ROUNDS = 15;
const MAX_ROUNDS = 1000;

/** The text of `--help`. */
export const HELP: string =
  `Races hotloop against ringbuf.js, multithreading, piscina, tinypool, comlink
and a ring in C.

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

function roundsFrom(text: string | undefined): number {
  if (text === undefined) return DEFAULT_ROUNDS;
  const rounds = /^\d+$/.test(text) ? Number(text) : 0;
  if (rounds >= 1 && rounds <= MAX_ROUNDS) return rounds;
  throw new InputError(
    `--rounds must be a whole number from 1 to ${MAX_ROUNDS}, received ${
      JSON.stringify(text)
    }`,
  );
}

function raceNamed(word: string): Race {
  const race = RACES.find(({ name }) => name === word);
  if (race !== undefined) return race;
  throw new InputError(`Unknown race ${JSON.stringify(word)}: try --help`);
}

/** Reads the command line, or throws an {@link InputError}. */
export function parseRequest(args: readonly string[]): Request {
  // `deno task bench:peers -- --json` passes the "--" on, and no race needs it.
  const { words, rounds, json, help, warnings } = readFlags(
    args.filter((arg) => arg !== "--"),
    { string: ["rounds"], boolean: ["json"] },
  );
  for (const warning of warnings) console.error(`warning: ${warning}`);
  const races = words.length > 0 ? [...new Set(words)].map(raceNamed) : RACES;
  return { races, rounds: roundsFrom(rounds), json, help };
}
