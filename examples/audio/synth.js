// The worker. It makes the samples of four notes, as fast as the ring takes them.
import { RingBuffer } from "../../queue/mod.ts";
import { sleepSync } from "../../tick/mod.ts";

const PITCHES = [262, 330, 392, 523];

/** A quarter of a second of a sine wave that fades out. */
function note(pitch, sampleRate) {
  const length = sampleRate / 4, step = 2 * Math.PI * pitch / sampleRate;
  return Float32Array.from(
    { length },
    (_, i) => 0.2 * (1 - i / length) * Math.sin(i * step),
  );
}

onmessage = ({ data: { handle, sampleRate } }) => {
  const ring = RingBuffer.from(handle);
  let hasStarted = false;
  for (const pitch of PITCHES) {
    let rest = note(pitch, sampleRate);
    while ((rest = rest.subarray(ring.pushMany(rest))).length > 0) {
      // The ring is full, so playing can start.
      if (!hasStarted) postMessage("full");
      hasStarted = true;
      // Sleeping, unlike a wait for room, leaves the audio thread nobody to wake.
      sleepSync(5);
    }
  }
  ring.close();
  close();
};
