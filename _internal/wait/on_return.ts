/**
 * Leaving an async generator that is waiting.
 *
 * @module
 */

/**
 * Has `leave` called as soon as the consumer leaves, and gives back `generator`.
 * A generator's own `return` waits behind a pending `next`, which may never
 * settle, or may take something for nobody. `leave` must end that wait.
 */
export function onReturn<T>(
  generator: AsyncGenerator<T>,
  leave: () => void,
): AsyncGenerator<T> {
  const finish = generator.return.bind(generator);
  generator.return = (value) => {
    leave();
    return finish(value);
  };
  return generator;
}
