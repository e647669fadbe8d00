/**
 * Decides whether concurrent calls could have happened one at a time.
 *
 * A history is linearizable if each call can be given an instant between its
 * start and its return, so that in the order of those instants a sequential model
 * gives every result. The search is Wing and Gong's: it tries each call that
 * could be next, and never visits the same position twice.
 *
 * @module
 */

/**
 * What a call did at one instant. It changes the model's state, which is JSON
 * data, and gives whether the call's result is possible there.
 */
export type Effect<State> = (state: State) => boolean;

/** One call of a history. Its times need only be in the right order. */
export interface Call<State> {
  start: number;
  end: number;
  /** Usually one. A batch has several, with other calls perhaps in between. */
  effects: Effect<State>[];
}

/** Whether some order of the calls explains them all, from the state `initial`. */
export function isLinearizable<State>(
  initial: State,
  calls: readonly Call<State>[],
): boolean {
  const visited = new Set<string>();

  /** `done` counts, for each call, the effects that have led to `json`. */
  function search(json: string, done: number[]): boolean {
    const position = `${done} ${json}`;
    if (visited.has(position)) return false;
    visited.add(position);
    const open = calls.filter(({ effects }, i) => done[i]! < effects.length);
    if (open.length === 0) return true;
    // A call that started after an open one had returned cannot be next.
    const firstEnd = Math.min(...open.map(({ end }) => end));
    return calls.some(({ start, effects }, i) => {
      const effect = effects[done[i]!];
      if (effect === undefined || start > firstEnd) return false;
      const state: State = JSON.parse(json);
      return effect(state) &&
        search(JSON.stringify(state), done.with(i, done[i]! + 1));
    });
  }

  return search(JSON.stringify(initial), calls.map(() => 0));
}
