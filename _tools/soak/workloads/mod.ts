import { crowded } from "../workload.ts";
import { CHANNELS } from "./channels.ts";
import { LOCKS } from "./locks.ts";
import { RINGS } from "./rings.ts";
import { SIGNALS } from "./signals.ts";
import { VALUES } from "./values.ts";
import { WORKERS } from "./workers.ts";

export default [
  RINGS,
  CHANNELS,
  LOCKS,
  SIGNALS,
  VALUES,
  WORKERS,
  LOCKS.map(crowded),
].flat();
