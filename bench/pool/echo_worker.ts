// The bare worker of the comparisons in echoes.ts.
import { parent } from "../harness/comparison.ts";

parent.onmessage = ({ data: [value, moves] }) =>
  parent.postMessage(value, moves ? [value.buffer] : []);
