import { assert, assertEquals, assertThrows } from "@std/assert";
import { test } from "../_tools/testing.ts";
import { parseRequest } from "./arguments.ts";
import { SUITES } from "./commands.ts";
import { InputError } from "./input_error.ts";

function suites(...args: string[]) {
  const request = parseRequest(args);
  assert(request.command === "suites");
  return request;
}

test("parseRequest picks the suites and reads numbers", () => {
  assertEquals(suites().names, ["cancel", "tick", "queue", "combined"]);
  assertEquals(suites("all").names, Object.keys(SUITES));
  assertEquals(suites("--json", "tick", "tick").names, ["tick"]);
  const { iterations, warmup, count } = suites(
    ...["--iterations", "1.5e6", "--warmup=0", "--count", "1_000"],
  );
  assertEquals([iterations, warmup, count], [1_500_000, 0, 1000]);
});

test("parseRequest takes any text to match, and any file name", () => {
  const texts = ["", "-x", "--json", "--", "007", "1e3", "true", "a=b", "a\nb"];
  for (const match of texts) {
    for (const args of [["--match", match], [`--match=${match}`]]) {
      const request = parseRequest(["pipeline", ...args, "1.0"]);
      assert(request.command === "pipeline");
      assertEquals([request.match, request.file], [match, "1.0"]);
    }
  }
  const request = parseRequest(["compare", "--", "-a", "--b"]);
  assert(request.command === "compare");
  assertEquals(request.files, ["-a", "--b"]);
});

test("parseRequest refuses a bad flag or value, and names it", () => {
  const mistakes = {
    "--fast": 'Unknown flag "--fast"',
    "-x": 'Unknown flag "-x"',
    "toString": 'Unknown command "toString"',
    "--json=out.json": "--json takes no value",
    "--count": "--count needs a value",
    "--svg --json": "--svg needs a value",
    "--svg - --json": "both need standard output",
    "-- --fast": 'Unknown flag "--fast"',
    "--\x9b2J\u202e": 'Unknown flag "--\\u009b2J\\u202e"',
    "--svg=": "--svg needs a value",
    "--iterations 0": "--iterations must be a whole number from 1",
    "--iterations 1.000": 'received "1.000"',
    "--iterations 1e99": 'received "1e99"',
    "--warmup -1": 'received "-1"',
    "--count NaN": 'received "NaN"',
    "--count=": 'received ""',
    "tick --match a": "--match does not apply",
    "tick compare": "compare cannot follow",
    "pipeline": "pipeline needs one file",
    "pipeline a --warmup 1": "--warmup does not apply to pipeline",
    "compare a": "compare needs two files",
  };
  for (const [line, message] of Object.entries(mistakes)) {
    assertThrows(() => parseRequest(line.split(" ")), InputError, message);
  }
});

test('parseRequest takes flags after the "--" that npm\'s users write', () => {
  const same = {
    "-- --help": "--help",
    "-- pipeline --help": "--help",
    "tick -- --count 2": "tick --count 2",
    "-- pipeline a --match b": "pipeline a --match b",
    "pipeline a -- --match b": "pipeline a --match b",
    "-- pipeline -a": "pipeline -- -a",
  };
  for (const [a, b] of Object.entries(same)) {
    assertEquals(parseRequest(a.split(" ")), parseRequest(b.split(" ")));
  }
  assertEquals(parseRequest(["pipeline", "--", "--help"]).command, "pipeline");
});

test("no value of a flag that is given twice is dropped in silence", () => {
  for (const flag of ["count", "iterations", "warmup", "svg"] as const) {
    const request = suites(`--${flag}`, "1", `--${flag}=2`, `--${flag}=2`);
    assertEquals([String(request[flag]), request.warnings], ["2", [
      `--${flag} is given twice: "2" replaces "1"`,
    ]]);
  }
  assertEquals(suites("--json", "--json").warnings, []);
  const request = parseRequest("pipeline f --match a --match=b".split(" "));
  assert(request.command === "pipeline");
  assertEquals([request.match, request.warnings], ["a\nb", []]);
});
