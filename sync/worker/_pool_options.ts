/**
 * Checking the arguments of `WorkerPool`, and filling in their defaults.
 *
 * @module
 */
import {
  badArgument,
  checkInteger,
  checkOptions,
} from "../../_internal/check.ts";
import { checkType } from "../../_internal/codec/check_type.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { cores } from "../../_internal/runtime/host.ts";
import { checkLimits } from "../../_internal/wait/wait.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import { checkUrl } from "./_launch.ts";
import { checkByteCapacity } from "./_mailbox.ts";
import type { WorkerPoolMapOptions, WorkerPoolOptions } from "./worker_pool.ts";

/** The checked arguments of a pool's constructor. */
export interface PoolSettings {
  size: number;
  backlog: number;
  url: string;
  input: ElementType;
  output: ElementType;
  byteCapacity: number;
  context: unknown;
}

/** The checked options of `WorkerPool.map`. */
export interface MapSettings {
  ordered: boolean;
  concurrency: number;
  /** The wait options of each task, if there are any. */
  limits: WaitOptions | undefined;
}

export function checkPoolArguments(
  url: string | URL,
  options: WorkerPoolOptions<ElementType, ElementType>,
): PoolSettings {
  const action = "create WorkerPool";
  checkOptions(action, options);
  const {
    size = cores() ?? 4,
    backlog = 1024,
    input = "json",
    output = "json",
    byteCapacity = 2 ** 26,
    context,
  } = options;
  return {
    size: checkInteger(action, "size", size, 1, 1024),
    backlog: checkInteger(action, "backlog", backlog, 1, 2 ** 20),
    url: checkUrl(action, url),
    input: checkType(action, input),
    output: checkType(action, output),
    byteCapacity: checkByteCapacity(action, byteCapacity),
    context,
  };
}

export function checkMapArguments(
  inputs: unknown,
  options: WorkerPoolMapOptions,
  defaultConcurrency: number,
): MapSettings {
  checkOptions("map", options);
  const boxed = Object(inputs);
  if (!(Symbol.iterator in boxed || Symbol.asyncIterator in boxed)) {
    throw badArgument("map", "the inputs", "iterable", inputs);
  }
  const { ordered = true, concurrency = defaultConcurrency, ...limits } =
    options;
  checkInteger("map", "concurrency", concurrency, 1, 2 ** 21);
  checkLimits(limits, true);
  // A task without wait options is cheaper, since it needs no waiter.
  const hasLimits = Object.keys(limits).length > 0;
  return { ordered, concurrency, limits: hasLimits ? limits : undefined };
}
