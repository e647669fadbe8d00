/**
 * Builds tick/native/counter.c for every supported system, and embeds the
 * libraries in tick/native/_libraries.ts. It needs clang and lld, but no SDK.
 * The same versions of those give the same bytes on any machine.
 *
 * @module
 */
import { pack } from "../tick/native/_packing.ts";
import { commandFlags } from "./command.ts";

const USAGE = `Usage: deno task build:native [--check]

Builds the cycle counter's libraries with clang and lld, and embeds them.

  --check  write nothing, and fail if the embedded libraries differ`;

const SOURCE = new URL("../tick/native/counter.c", import.meta.url);
const OUTPUT = new URL("../tick/native/_libraries.ts", import.meta.url);

const COMPILE = [
  "-c",
  "-O2",
  "-Wall",
  "-Wextra",
  "-Werror",
  "-ffreestanding",
  "-fno-ident",
  "-fno-stack-protector",
  "-fno-asynchronous-unwind-tables",
  "-fvisibility=hidden",
];

/** macOS wants every library to name libSystem, even if it uses none of it. */
const LIB_SYSTEM = `--- !tapi-tbd
tbd-version: 4
targets: [x86_64-macos, arm64-macos]
install-name: /usr/lib/libSystem.B.dylib
...
`;

interface Target {
  /** What to tell clang. */
  triple: string;
  /** The arguments of `lld` that turn counter.o into counter.bin. */
  link: string;
}

function linux(arch: string): Target {
  return {
    triple: `${arch}-linux-gnu`,
    link: "-flavor gnu -shared -s -z noexecstack -z norelro --build-id=none " +
      "--hash-style=gnu -o counter.bin",
  };
}

function darwin(arch: string): Target {
  // Apple silicon runs only signed code. The UUID depends on the thread count.
  const sign = arch === "arm64" ? "-adhoc_codesign" : "-no_adhoc_codesign";
  return {
    triple: `${arch}-apple-macos11`,
    link: `-flavor darwin -dylib -arch ${arch} ${sign} --threads=1 ` +
      "-platform_version macos 11.0 11.0 -install_name counter.dylib " +
      "-o counter.bin libSystem.tbd",
  };
}

function windows(arch: string): Target {
  return {
    triple: `${arch}-pc-windows-msvc`,
    link: "-flavor link -dll -noentry -nodefaultlib -timestamp:0 " +
      "-out:counter.bin",
  };
}

/** By `Deno.build.os` and `Deno.build.arch`. */
const TARGETS: Record<string, Target> = {
  "linux-x86_64": linux("x86_64"),
  "linux-aarch64": linux("aarch64"),
  "darwin-x86_64": darwin("x86_64"),
  "darwin-aarch64": darwin("arm64"),
  "windows-x86_64": windows("x86_64"),
  "windows-aarch64": windows("aarch64"),
};

function run(cwd: string, tool: string, args: string[]): void {
  let success;
  try {
    const command = new Deno.Command(tool, { args, cwd, stderr: "inherit" });
    ({ success } = command.outputSync());
  } catch (cause) {
    throw new Error(`Cannot run ${tool}: install clang and lld`, { cause });
  }
  if (!success) throw new Error(`Failed: ${tool} ${args.join(" ")}`);
}

function build(folder: string, { triple, link }: Target): Uint8Array {
  const pic = triple.includes("linux") ? ["-fPIC"] : [];
  run(folder, "clang", [`--target=${triple}`, ...COMPILE, ...pic, "counter.c"]);
  run(folder, "lld", [...link.split(" "), "counter.o"]);
  return Deno.readFileSync(`${folder}/counter.bin`);
}

function generate(): string {
  const folder = Deno.makeTempDirSync();
  try {
    // Relative names keep this machine's paths out of the libraries.
    Deno.copyFileSync(SOURCE, `${folder}/counter.c`);
    Deno.writeTextFileSync(`${folder}/libSystem.tbd`, LIB_SYSTEM);
    const entries = Object.entries(TARGETS).map(([name, target]) =>
      `  "${name}":\n    "${pack(build(folder, target))}",\n`
    );
    return `// Generated from counter.c by \`deno task build:native\`. Do not edit.

/** The built libraries by system and architecture, as _packing.ts packs them. */
export const LIBRARIES: Readonly<Record<string, string | undefined>> = {
${entries.join("")}};
`;
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

const { check } = commandFlags(USAGE, { boolean: ["check"] });
const text = generate();
if (!check) Deno.writeTextFileSync(OUTPUT, text);
else if (text !== Deno.readTextFileSync(OUTPUT)) {
  console.error("The embedded libraries differ from a new build.");
  Deno.exit(1);
}
