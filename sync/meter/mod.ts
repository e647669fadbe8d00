export * from "./average.ts";
export * from "./moving_average.ts";
export * from "./recent_counter.ts";
export * from "./time_series.ts";
export * from "./tracked_value.ts";
