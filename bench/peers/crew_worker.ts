// The worker behind `crew`.
import { parent } from "../harness/comparison.ts";
import { sit } from "./crew.ts";

parent.onmessage = async ({ data: { seat, url, name, args } }) => {
  await sit(seat, (await import(url))[name](...args));
};
