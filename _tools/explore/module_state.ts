/**
 * The library keeps some of a thread's state in module-level maps, such as the
 * permits that it holds. A run that is cut short would leave those to the next
 * one, so they are noted while the library loads, and put back before each run.
 * Import this ahead of the library.
 *
 * @module
 */

const RealMap = Map;
const maps: Map<unknown, unknown>[] = [];

globalThis.Map = new Proxy(RealMap, {
  construct(_, args, target) {
    const map = Reflect.construct(RealMap, args, target);
    maps.push(map);
    return map;
  },
});

/** Call once the library has loaded. Gives the function that restores. */
export function saveModuleState(): () => void {
  globalThis.Map = RealMap;
  const empty = maps.filter((map) => map.size === 0);
  return () => empty.forEach((map) => map.clear());
}
