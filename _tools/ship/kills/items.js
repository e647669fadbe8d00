// Items that show whether they were torn, and the books of where they went.
export const MAX_ITEMS = 2 ** 24;

/** The bytes of item `id`: its number, and then a pattern of a length of its own. */
export function itemOf(id) {
  const bytes = new Uint8Array(4 + id * 37 % 700).map((_, i) => id + 7 * i);
  new DataView(bytes.buffer).setInt32(0, id);
  return bytes;
}

/** Gives the number of an item, and throws if it is not whole. */
export function checkItem(bytes) {
  const id = new DataView(bytes.buffer, bytes.byteOffset).getInt32(0);
  const expected = itemOf(id);
  const isWhole = bytes.length === expected.length &&
    bytes.every((byte, i) => byte === expected[i]);
  if (!isWhole) throw new Error(`Item ${id} is torn`);
  return id;
}

// The bits of an item's byte in the books.
export const SENT = 1, RECEIVED = 2;

/** Sends a new item by `send`, and notes that it went unless that gives false. */
export function sendItem({ books, nextId }, send) {
  const id = nextId.add(1);
  if (send(itemOf(id)) !== false) Atomics.or(books, id % MAX_ITEMS, SENT);
}

export function receiveItem({ books }, bytes) {
  if (bytes === undefined) return;
  const id = checkItem(bytes);
  if (Atomics.or(books, id % MAX_ITEMS, RECEIVED) & RECEIVED) {
    throw new Error(`Item ${id} came twice`);
  }
}
