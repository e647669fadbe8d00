/**
 * Defines a hidden field that is never assigned, for the few that the hottest paths read.
 *
 * A declared field, `#private` or not, starts as `undefined`, so V8 sees it
 * change and loads and checks it at every use. A field that is created with its
 * value is known to be constant, and is loaded once before a loop. Internal
 * classes get the same from a `declare` field that the constructor assigns.
 *
 * This call costs about as much as allocating a small shared buffer. Where that
 * matters, assign a `declare` field with a symbol for its key, which clones and
 * JSON leave out too, though `console.log` shows it.
 */
export function constantField(
  target: object,
  name: string,
  value: unknown,
): void {
  Object.defineProperty(target, name, {
    value,
    writable: true,
    configurable: true,
  });
}
