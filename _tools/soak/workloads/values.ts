// Counts are kept in a form in which a torn read shows, and so does a lost update.
import { SharedMap, SharedValue } from "../../../mod.ts";
import { check } from "../ledger.ts";
import { CROWD, crowded, PARTS, random, workload } from "../workload.ts";
import { CLONEABLE, type Form, NESTED, TEXT } from "./_forms.ts";

const COUNTERS = ["north", "south", "east"];
const OWN_KEYS = 16;

/** To TypeScript, the values of every form are of an unknown type. */
function typeOf(form: Form) {
  return form.type as "cloneable";
}

function incrementIn(form: Form) {
  return (value = form.to(0)) => form.to(form.from(value) + 1);
}

function sharedValue(form: Form) {
  return workload({
    name: `SharedValue${form.suffix}`,
    create: () =>
      new SharedValue(typeOf(form), form.to(0), { byteCapacity: 1024 }).handle,
    parts: async (handle, round) => {
      const shared = SharedValue.from(handle);
      let seen = 0;
      while (!round.over) {
        const count = form.from(shared.load());
        check(count >= seen, `went back from ${seen} to ${count}`);
        seen = count;
        // The first thread never waits, and writes once more as it leaves.
        if (round.index > 0 && random(8) === 0) {
          const moved = (value: unknown) =>
            form.from(value) > count || round.over;
          await round.wait(
            (options) => shared.waitSync(moved, options),
            (options) => shared.wait(moved, options),
          );
        }
        shared.update(incrementIn(form));
        round.given++;
      }
      shared.update(incrementIn(form));
      round.given++;
    },
    audit: (handle) => form.from(SharedValue.from(handle).load()),
  });
}

/** `bytes` is what an entry may take. */
function sharedMap(form: Form, bytes: number, threads = PARTS) {
  const entries = threads * OWN_KEYS + COUNTERS.length;
  return workload({
    name: `SharedMap${form.suffix}${threads > PARTS ? ", crowd" : ""}`,
    threads,
    create: () =>
      new SharedMap("string", typeOf(form), entries, {
        byteCapacity: entries * bytes,
      }).handle,
    parts: (handle, round) => {
      const map = SharedMap.from(handle), model = new Map<string, number>();
      const itemAt = (key: string) => {
        const value = map.get(key);
        return value === undefined ? undefined : form.from(value);
      };
      while (!round.over) {
        const key = `${round.index}/${random(OWN_KEYS)}`;
        check(itemAt(key) === model.get(key), `the entry ${key} changed`);
        if (random(3) === 0) {
          check(
            map.delete(key) === model.delete(key),
            `${key} was not deleted`,
          );
        } else {
          model.set(key, random(1e6));
          check(
            map.set(key, form.to(model.get(key)!)),
            "full, though there is room",
          );
        }
        itemAt(`${random(threads)}/${random(OWN_KEYS)}`);
        if (random(256) === 0) {
          for (const value of map.values()) form.from(value);
        }
        map.update(COUNTERS[random(COUNTERS.length)], incrementIn(form));
        round.given++;
      }
    },
    audit(handle) {
      const map = SharedMap.from(handle);
      return COUNTERS.map((key) => form.from(map.get(key) ?? form.to(0)))
        .reduce((sum, count) => sum + count);
    },
  });
}

export const VALUES = [
  sharedValue(TEXT),
  sharedValue(CLONEABLE),
  crowded(sharedValue(TEXT)),
  sharedMap(TEXT, 180),
  sharedMap(NESTED, 512),
  sharedMap(TEXT, 180, CROWD),
];
