/**
 * The entries of a source at one moment.
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
 * @typeParam R The type of the source's versions.
 */
export interface Listing<K, V, R = unknown> {
  /** Every key with its value. */
  readonly entries: Iterable<readonly [K, V]>;
  /** Names that moment, for {@link WatchSource.watch}. */
  readonly version: R;
}

/**
 * A key was set, a key was deleted, or the watch has fallen `"behind"`: changes
 * were lost, and it takes a new listing to go on.
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
 */
export type Change<K, V> =
  | { readonly type: "set"; readonly key: K; readonly value: V }
  | { readonly type: "delete"; readonly key: K }
  | { readonly type: "behind" };

/**
 * What a `Watcher` follows. The signal is aborted when the watcher has no more
 * use for the call.
 *
 * The source must then end its wait, which nothing else can interrupt. Either
 * method may throw. When a watch ends, the watcher lists again.
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
 * @typeParam R The type of its versions, which only the source interprets.
 */
export interface WatchSource<K, V, R = unknown> {
  /** Gives every entry. */
  list(
    options: { signal: AbortSignal },
  ): Listing<K, V, R> | PromiseLike<Listing<K, V, R>>;
  /** Gives the changes since a listing, in order. */
  watch(
    version: R,
    options: { signal: AbortSignal },
  ): AsyncIterable<Change<K, V>>;
}
