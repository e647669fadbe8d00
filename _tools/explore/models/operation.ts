/**
 * An operation: a call on the library, together with what it means in a
 * sequential model.
 *
 * @module
 */
import type { Call, Effect } from "../linearizability.ts";

/** The result of a call that was still waiting when no thread could run. */
export const BLOCKED = "blocked";

/** A call with its arguments. */
export interface Operation<Shared, State> {
  /** The call, as a failure shows it. */
  text: string;
  /** Makes the call. Gives JSON data, or a promise of it. */
  run(shared: Shared): unknown;
  /** What must have happened in the model, for the call to give `result`. */
  effects(result: unknown): Effect<State>[];
}

/** A call that was made. One that never returned has no `end`. */
export interface Recorded<State> {
  operation: Pick<Operation<never, State>, "effects">;
  start: number;
  end?: number;
  result?: unknown;
}

/** An effect that no state allows. */
export const IMPOSSIBLE: Effect<unknown> = () => false;

/**
 * An operation that takes effect at one instant. `model` changes the state and
 * gives the result, or gives {@link BLOCKED} where the call has to wait.
 */
export function atomic<Shared, State>(
  text: string,
  run: (shared: Shared) => unknown,
  model: (state: State) => unknown,
): Operation<Shared, State> {
  const json = (value: unknown) => JSON.stringify(value ?? null);
  return {
    text,
    run,
    effects: (result) => [(state) => json(model(state)) === json(result)],
  };
}

/**
 * The call as the checker takes it. One that never returned must have done
 * nothing, and must have reason to wait once all the others are over. So a lost
 * wake-up is not linearizable.
 */
export function toCall<State>(
  { operation, start, end, result }: Recorded<State>,
): Call<State> {
  return end === undefined
    ? { start: Infinity, end: Infinity, effects: operation.effects(BLOCKED) }
    : { start, end, effects: operation.effects(result) };
}
