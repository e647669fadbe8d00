// A worker of the pool in message_pool.ts.
import { parent } from "../harness/comparison.ts";
import task from "./task.ts";

parent.onmessage = ({ data: [id, input] }) => {
  try {
    parent.postMessage([id, true, task(input)]);
  } catch (error) {
    parent.postMessage([id, false, error]);
  }
};
