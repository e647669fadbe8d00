export { now } from "../_internal/clock.ts";
