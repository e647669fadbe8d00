/**
 * Tells when a file's bytes are not the text that its user sees. They are
 * counted as they are all the same, as `wc` and `grep` count them.
 *
 * @module
 */
import { Buffer, isUtf8 } from "node:buffer";

/** Enough bytes to tell an encoding by. */
const SAMPLE = 4096;

/** How each kind of file starts, and the program that unpacks it. */
const COMPRESSIONS: [name: string, start: RegExp, program: string][] = [
  ["gzip", /^1f8b08/, "zcat"],
  ["zstd", /^28b52ffd/, "zstdcat"],
  ["xz", /^fd377a585a00/, "xzcat"],
  ["bzip2", /^425a683.314159265359/, "bzcat"],
  ["lz4", /^04224d18/, "lz4cat"],
  ["zip", /^504b0304/, "unzip -p"],
];

/** By their byte-order marks. That of UTF-32 starts like that of UTF-16. */
const MARKED: [encoding: string, start: RegExp][] = [
  ["UTF-32", /^(fffe0000|0000feff)/],
  ["UTF-16", /^(fffe|feff)/],
];

/** With no mark, UTF-16 shows by the zero in one half of each Latin letter. */
function unmarkedUtf16(sample: Uint8Array): string | undefined {
  const zeros = (half: number) =>
    sample.filter((byte, at) => byte === 0 && at % 2 === half).length;
  const even = zeros(0), odd = zeros(1), units = sample.length / 2;
  if (odd > units / 2 && even < units / 16) return "UTF-16LE";
  if (even > units / 2 && odd < units / 16) return "UTF-16BE";
  return undefined;
}

/** Why the counts may surprise, if they may, from the file's first block. */
export function warningAbout(
  block: Uint8Array,
  match: string,
): string | undefined {
  const sample = block.subarray(0, SAMPLE);
  const hex = Buffer.from(block.subarray(0, 16)).toString("hex");
  for (const [name, start, program] of COMPRESSIONS) {
    if (!start.test(hex)) continue;
    return `the file is compressed with ${name}, and the counts are of its compressed bytes; pipe \`${program} FILE\` to \`pipeline -\``;
  }
  const encoding = MARKED.find(([, start]) => start.test(hex))?.[0] ??
    unmarkedUtf16(sample);
  if (encoding !== undefined) {
    return `the file is ${encoding}, and --match looks for UTF-8; pipe \`iconv -f ${encoding} -t UTF-8 FILE\` to \`pipeline -\``;
  }
  if (!block.includes(10) && block.includes(13)) {
    return "the file's lines end with a carriage return alone, and only a newline ends a line here; pipe `tr '\\r' '\\n' < FILE` to `pipeline -`";
  }
  const isAscii = Buffer.byteLength(match) === match.length;
  // A block can end inside a character only if it has no newline.
  if (!isAscii && !isUtf8(block.subarray(0, block.lastIndexOf(10) + 1))) {
    return "the file is not valid UTF-8, and --match looks for UTF-8; convert it with `iconv`";
  }
  const bytes = Buffer.from(block.buffer, block.byteOffset, block.length);
  for (const text of match.split("\n")) {
    for (const form of ["NFC", "NFD"]) {
      const other = text.normalize(form);
      if (other === text || !bytes.includes(other)) continue;
      return `the file also spells ${
        JSON.stringify(text)
      } with other code points (${form}), and --match looks for the same bytes; pipe \`uconv -x ${
        form === "NFC" ? "nfd" : "nfc"
      } FILE\` to \`pipeline -\``;
    }
  }
  return undefined;
}
