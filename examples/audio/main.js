// The page. It creates a ring, and gives one end to a worker that makes sound
// and the other to the AudioWorklet that plays it.
import { RingBuffer } from "../../queue/mod.ts";

const context = new AudioContext({ sampleRate: 48_000 });
await context.audioWorklet.addModule("player.js");

async function play() {
  // It holds 85 ms of sound, so the worker may be that late and cause no gap.
  const { handle } = new RingBuffer("f32", 4096);

  const synth = new Worker("synth.js", { type: "module" });
  synth.postMessage({ handle, sampleRate: context.sampleRate });
  await new Promise((resolve) => synth.onmessage = resolve);

  const player = new AudioWorkletNode(context, "player", {
    numberOfInputs: 0,
    outputChannelCount: [1],
    processorOptions: { handle },
  });
  player.connect(context.destination);
  const { data } = await new Promise((resolve) =>
    player.port.onmessage = resolve
  );
  player.disconnect();

  const report = `Played ${data.played} samples, with ${data.gaps} gaps`;
  document.querySelector("output").textContent = report;
  console.log(report);
}

// Most browsers keep the context suspended until a click.
document.querySelector("button").onclick = () => context.resume().then(play);
if (context.state === "running") await play();
