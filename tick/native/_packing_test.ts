import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { test } from "../../_tools/testing.ts";
import { LIBRARIES } from "./_libraries.ts";
import { pack, unpack } from "./_packing.ts";

test("packing keeps every byte, around runs of zeros of any length", async () => {
  const part = fc.oneof(
    fc.array(fc.nat(255)),
    fc.nat(600).map((length) => new Array<number>(length).fill(0)),
  );
  await fc.assert(
    fc.property(fc.array(part), (parts) => {
      const bytes = Uint8Array.from(parts.flat());
      assertEquals(unpack(pack(bytes)), bytes);
    }),
    { seed: 2 },
  );
});

test("each embedded library is for its system and architecture", () => {
  const found = Object.values(LIBRARIES).map((text) => {
    const view = new DataView(unpack(text!).buffer);
    const u16 = (at: number) => view.getUint16(at, true);
    const u32 = (at: number) => view.getUint32(at, true);
    const [os, isArm] = u32(0) === 0x464c457f
      ? ["linux", u16(18) === 183]
      : u32(0) === 0xfeedfacf
      ? ["darwin", u32(4) === 0x0100000c]
      : ["windows", u16(u32(0x3c) + 4) === 0xaa64];
    return `${os}-${isArm ? "aarch64" : "x86_64"}`;
  });
  assertEquals(found, Object.keys(LIBRARIES));
  assertEquals(found.length, 6);
});
