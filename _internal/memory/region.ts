/** The views through which values are copied in and out of a buffer. */
export class Region {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly view: DataView;

  /** Views `length` bytes from `start`. Both are multiples of 8. */
  constructor(
    buffer: ArrayBufferLike,
    start = 0,
    length: number = buffer.byteLength,
  ) {
    this.bytes = new Uint8Array(buffer, start, length);
    this.words = new Int32Array(buffer, start, length / 4);
    this.view = new DataView(buffer, start, length);
  }
}
