/**
 * The options of pools, services and `spawn`, for the warning about any other.
 * The hints are for the names that other pools and Node's workers use.
 *
 * @module
 */
import type { ElementType } from "../../_internal/codec/element_type.ts";
import {
  type Hint,
  warnOfUnknownOptions,
} from "../../_internal/unknown_options.ts";
import type { ServiceOptions } from "./service.ts";
import type { SpawnOptions } from "./spawn.ts";
import type { WorkerPoolOptions } from "./worker_pool.ts";

const MEMORY: Hint = [/resourceLimits|heap/i, '"maxMemory"'];
const BACKLOG: Hint = [/queue/i, '"backlog"'];
const CONTEXT: Hint = [/^(worker)?data$/i, '"context"'];

export function warnOfPoolOptions(
  options: WorkerPoolOptions<ElementType, ElementType>,
): void {
  warnOfUnknownOptions("WorkerPool", options, [
    "size",
    "backlog",
    "input",
    "output",
    "context",
    "byteCapacity",
    "grace",
    "maxMemory",
    "onError",
  ], [
    [/(threads|workers|cores|cpus|count)$|^(max|min|concurrency)$/i, '"size"'],
    [/^(timeout|cancel|signal)$/, "to give it to run()"],
    MEMORY,
    BACKLOG,
    CONTEXT,
  ]);
}

export function warnOfServiceOptions(options: ServiceOptions): void {
  warnOfUnknownOptions("Service", options, [
    "context",
    "backlog",
    "byteCapacity",
    "maxCallers",
    "maxMemory",
    "onError",
  ], [
    [/^(timeout|cancel|signal)$/, "to give it to call()"],
    MEMORY,
    BACKLOG,
    CONTEXT,
  ]);
}

export function warnOfSpawnOptions(options: SpawnOptions): void {
  warnOfUnknownOptions("spawn", options, [
    "parent",
    "signal",
    "timeout",
    "maxMemory",
    "onError",
  ], [
    [/^cancel/, '"parent"'],
    [/^(context|(worker)?data)$/i, "to give it as the second argument"],
    MEMORY,
  ]);
}
