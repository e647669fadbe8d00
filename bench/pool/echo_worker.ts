// The bare worker of the comparisons in echoes.ts.
import { parent } from "../harness/comparison.ts";

parent.onmessage = self.name === "moves"
  ? ({ data }) => parent.postMessage(data, [data.buffer])
  : ({ data }) => parent.postMessage(data);
