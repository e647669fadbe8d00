/** A stop signal that a loop can ask about at every turn. */
export interface Canceler {
  /** Whether to stop. */
  done(): boolean;
  /** Says to stop. The first reason stands. */
  cancel(reason?: string): void;
}
