// Counts are kept as text, so a torn read shows, and so does a lost update.
import { SharedMap, SharedValue } from "../../../mod.ts";
import { check, fromText, toText } from "../ledger.ts";
import { random, workload } from "../workload.ts";

const COUNTERS = ["north", "south", "east"];
const OWN_KEYS = 16;

function increment(text = toText(0)): string {
  return toText(fromText(text) + 1);
}

export const VALUES = [
  workload({
    name: "SharedValue",
    create: () =>
      new SharedValue("string", toText(0), { byteCapacity: 256 }).handle,
    parts: async (handle, round) => {
      const value = SharedValue.from(handle);
      let seen = 0;
      while (!round.over) {
        const count = fromText(value.load());
        check(count >= seen, `went back from ${seen} to ${count}`);
        seen = count;
        // The first thread never waits, and writes once more as it leaves.
        if (round.index > 0 && random(8) === 0) {
          const moved = (text: string) => fromText(text) > count || round.over;
          await round.wait(
            (options) => value.waitSync(moved, options),
            (options) => value.wait(moved, options),
          );
        }
        value.update(increment);
        round.given++;
      }
      value.update(increment);
      round.given++;
    },
    audit: (handle) => fromText(SharedValue.from(handle).load()),
  }),
  workload({
    name: "SharedMap",
    create: () =>
      new SharedMap("string", "string", 70, { byteCapacity: 12_000 }).handle,
    parts: (handle, round) => {
      const map = SharedMap.from(handle), model = new Map<string, string>();
      while (!round.over) {
        const key = `${round.index}/${random(OWN_KEYS)}`;
        check(map.get(key) === model.get(key), `the entry ${key} changed`);
        if (random(3) === 0) {
          check(
            map.delete(key) === model.delete(key),
            `${key} was not deleted`,
          );
        } else {
          model.set(key, toText(random(1e6)));
          check(map.set(key, model.get(key)!), "full, though there is room");
        }
        fromText(map.get(`${random(4)}/${random(OWN_KEYS)}`) ?? toText(0));
        if (random(256) === 0) {
          for (const text of map.values()) fromText(text);
        }
        map.update(COUNTERS[random(COUNTERS.length)], increment);
        round.given++;
      }
    },
    audit(handle) {
      const map = SharedMap.from(handle);
      return COUNTERS.map((key) => fromText(map.get(key) ?? toText(0)))
        .reduce((sum, count) => sum + count);
    },
  }),
];
