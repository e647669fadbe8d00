/** Options of the stream adapters. */
export interface StreamOptions {
  /** Leave the channel open when the stream ends, for its other users. */
  preventClose?: boolean | undefined;
}
