/**
 * The memory of a mutex, which _mutex_core.ts and _mutex_diagnostics.ts share.
 *
 * ```
 * STATE   the holder's thread << 2 | RECORDED | WAITING, or 0 while it is free
 * ```
 *
 * @module
 */
import { layout, wide } from "../../_internal/memory/layout.ts";
import { shortTextWords } from "../../_internal/memory/short_text.ts";
import { SHORT_LOCK_WORDS } from "../../_internal/wait/short_lock.ts";
import { POINT_WORDS } from "../../_internal/wait/wait_point.ts";
import { LOCK_HEADER, RESERVATION_WORDS } from "./_turn.ts";

/** The longest owner label, in UTF-16 units. */
export const MAX_OWNER = 128;

/** The index of each field. */
export const MUTEX_LAYOUT = layout([
  {
    ...LOCK_HEADER,
    STATE: 1,
    RESERVATION: RESERVATION_WORDS,
    // The holds not yet added to ACQUIRED. Only the holder writes it.
    RECENT: 1,
    POINT: POINT_WORDS,
  },
  {
    // Guards SINCE, OWNER and ACQUIRED.
    SHORT_LOCK: SHORT_LOCK_WORDS,
    // When the present hold was first recorded, in microseconds by `now()`.
    SINCE: wide(1),
    ACQUIRED: wide(1),
    CONTENDED: wide(1),
    ABANDONED: wide(1),
    OWNER: shortTextWords(MAX_OWNER),
  },
]);

/** The flags in STATE. An unlock clears both. */
export const STATE_FLAGS = {
  /** Someone waits, so the unlock must wake the point. */
  WAITING: 1,
  /** SINCE and OWNER describe the present hold. */
  RECORDED: 2,
} as const;
