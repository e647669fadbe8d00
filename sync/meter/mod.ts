export * from "./average.ts";
export * from "./exponential_average.ts";
export * from "./histogram.ts";
export type { HistogramSnapshot } from "./histogram_snapshot.ts";
export * from "./moving_average.ts";
export * from "./recent_counter.ts";
export * from "./time_series.ts";
export * from "./tracked_value.ts";
