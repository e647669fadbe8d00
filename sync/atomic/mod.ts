export * from "./shared_value.ts";
export * from "./subscription.ts";
