/**
 * A whole value that goes by `postMessage`: a context, or a result that is too
 * large for its mailbox. It is packed so that its shared objects arrive attached.
 *
 * @module
 */
import { readCloneable } from "../../_internal/codec/cloneable_reader.ts";
import { appendCloneable } from "../../_internal/codec/cloneable_writer.ts";
import { Writer } from "../../_internal/codec/writer.ts";
import { Region } from "../../_internal/memory/region.ts";
import { Packer, type Parcel, unpack } from "./_parcel.ts";

/** Encoded bytes and their parcel, or the value itself if it has no shared object. */
export type Packed = { bytes: Uint8Array; parcel: Parcel } | { value: unknown };

/** `transfer` is the list that the result will be posted with. */
export function packValue(
  value: unknown,
  transfer?: readonly object[],
): Packed {
  const out = new Writer(), packer = new Packer(transfer);
  try {
    appendCloneable(out, value, packer);
  } catch {
    // The runtime may yet clone it. If not, it will say why.
    return { value };
  }
  const { parcel } = packer;
  if (!parcel?.handles.length) return { value };
  out.padTo(8);
  return { bytes: out.region.copyOf(0, out.end), parcel };
}

/** A copy that no later change to the caller's value can reach. */
export function copyPacked(packed: Packed): Packed {
  try {
    return structuredClone(packed);
  } catch {
    // Posting it fails in the same way, and says why.
    return packed;
  }
}

export function unpackValue(packed: Packed): unknown {
  if ("value" in packed) return packed.value;
  const { bytes, parcel } = packed;
  return readCloneable(new Region(bytes.buffer), 0, unpack(parcel));
}
