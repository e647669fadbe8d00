/** A `DOMException`, or in an AudioWorklet, which has none, an error with its name. */
export function domException(message: string, name: string): DOMException {
  return typeof DOMException === "undefined"
    ? Object.assign(new Error(message), { name }) as DOMException
    : new DOMException(message, name);
}
