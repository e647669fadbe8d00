import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { check } from "../../_tools/arbitraries.ts";
import { test } from "../../_tools/testing.ts";
import { Coder } from "../codec/coder.ts";
import { roundUp } from "../memory/layout.ts";
import { Region } from "../memory/region.ts";
import {
  BLOCK_BYTES,
  BlockChains,
  CHAINS_HEADER_WORDS,
  layOutChains,
} from "./block_chains.ts";
import { HeldBytes } from "./held_bytes.ts";

/** The buffer ends with the last block, so an overrun loses bytes or throws. */
function chainsOf(blocks: number): BlockChains {
  const layout = layOutChains(0, CHAINS_HEADER_WORDS, blocks);
  const buffer = new SharedArrayBuffer(roundUp(4 * layout.end, 8));
  return new BlockChains(new Region(buffer), layout);
}

const blocksOf = (length: number) => Math.ceil(length / BLOCK_BYTES);

test("block chains keep every value, however scattered, until all blocks are used", async () => {
  const BLOCKS = 400;
  const length = fc.oneof(
    fc.nat(200),
    fc.nat(2000),
    fc.nat(BLOCKS * BLOCK_BYTES),
  );
  const steps = fc.array(fc.tuple(length, fc.nat()), {
    maxLength: 60,
    size: "max",
  });
  await check(
    fc.property(steps, (steps) => {
      const chains = chainsOf(BLOCKS), held = new HeldBytes();
      const coder = new Coder<Uint8Array>("bytes", "store");
      const live: { first: number; bytes: Uint8Array }[] = [];
      const used = () =>
        live.reduce((sum, { bytes }) => sum + blocksOf(bytes.length), 0);
      const checkAndFree = (index: number) => {
        const [{ first, bytes }] = live.splice(index, 1), { length } = bytes;
        coder.reserve(length);
        chains.read(first, length, coder);
        assertEquals(coder.decode(length).join(), bytes.join());
        held.reserve(length);
        chains.gather(first, length, held.region, 0);
        assert(chains.equals(first, length, held));
        held.region.bytes[length - 1]++;
        assertEquals(chains.equals(first, length, held), length === 0);
        chains.free(first, length);
      };
      for (const [length, pick] of steps) {
        while (used() + blocksOf(length) > BLOCKS) {
          checkAndFree(pick % live.length);
        }
        const bytes = new Uint8Array(length).map((_, i) => pick + i % 251);
        live.push({ first: chains.store(coder, coder.encode(bytes)), bytes });
      }
      while (live.length > 0) checkAndFree(0);
    }),
    30,
  );
});

test("neighbouring blocks are copied in one piece, at a multiple of 8", () => {
  const chains = chainsOf(1024), copies: number[][] = [];
  const copy = (_: Region, offset: number, length: number) => {
    copies.push([offset % 8, length]);
  };
  // Fresh blocks first, and then freed ones.
  for (const length of [1500, 65536, 64, 65536]) {
    const first = chains.store({ write: copy }, length);
    chains.read(first, length, { reserve() {}, read: copy });
    chains.free(first, length);
    assertEquals(copies.splice(0), [[0, length], [0, length]]);
  }
});
