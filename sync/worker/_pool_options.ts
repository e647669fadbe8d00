/**
 * Checking the arguments of `WorkerPool`, and filling in their defaults.
 *
 * @module
 */
import {
  badArgument,
  badNumber,
  checkInteger,
  checkOptions,
} from "../../_internal/check.ts";
import { checkType } from "../../_internal/codec/check_type.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { cores } from "../../_internal/runtime/host.ts";
import { warnOfUnknownCallOptions } from "../../_internal/unknown_options.ts";
import { checkLimits } from "../../_internal/wait/wait.ts";
import { checkLaunch, type LaunchSettings } from "./_launch.ts";
import { checkByteCapacity } from "./_mailbox.ts";
import { checkTaskName } from "./_task_names.ts";
import type { WorkerSource } from "./thread_options.ts";
import type {
  RunOptions,
  WorkerPoolMapOptions,
  WorkerPoolOptions,
} from "./worker_pool.ts";

/** The checked arguments of a pool's constructor. */
export interface PoolSettings {
  size: number;
  backlog: number;
  launch: LaunchSettings;
  input: ElementType;
  output: ElementType;
  byteCapacity: number;
  grace: number | undefined;
}

/** The checked options of `WorkerPool.map`. */
export interface MapSettings {
  ordered: boolean;
  concurrency: number;
  settled: boolean;
  /** The options of each task. */
  each: RunOptions;
}

export function checkPoolArguments(
  source: WorkerSource,
  options: WorkerPoolOptions<ElementType, ElementType>,
): PoolSettings {
  const action = "create WorkerPool";
  checkOptions(action, options);
  const {
    size = cores() ?? 4,
    backlog = 1024,
    input = "cloneable",
    output = "cloneable",
    byteCapacity = 2 ** 26,
    context,
    grace,
  } = options;
  if (grace !== undefined && !(typeof grace === "number" && grace >= 0)) {
    throw badNumber(action, "grace", "0 or more milliseconds", grace);
  }
  return {
    size: checkInteger(action, "size", size, 1, 1024),
    backlog: checkInteger(action, "backlog", backlog, 1, 2 ** 20),
    launch: checkLaunch(action, source, context, options, true),
    input: checkType(action, input),
    output: checkType(action, output),
    byteCapacity: checkByteCapacity(action, byteCapacity),
    grace,
  };
}

export function checkMapArguments(
  inputs: unknown,
  options: WorkerPoolMapOptions & { settled?: boolean | undefined },
  defaultConcurrency: number,
): MapSettings {
  checkOptions("map", options);
  warnOfUnknownCallOptions("WorkerPool.map", options);
  const boxed = Object(inputs);
  if (!(Symbol.iterator in boxed || Symbol.asyncIterator in boxed)) {
    throw badArgument("map", "the inputs", "iterable", inputs);
  }
  const { ordered = true, settled = false, concurrency = defaultConcurrency } =
    options;
  const { name, timeout, cancel, signal } = options;
  checkInteger("map", "concurrency", concurrency, 1, 2 ** 21);
  if (typeof settled !== "boolean") {
    throw badArgument("map", "settled", "a boolean", settled);
  }
  checkTaskName("map", name);
  checkLimits(options, true);
  return {
    ordered,
    concurrency,
    settled,
    each: { name, timeout, cancel, signal },
  };
}
