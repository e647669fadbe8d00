/**
 * Every scenario of the library.
 *
 * @module
 */
import cancel from "./cancel.ts";
import core from "./core.ts";
import rings from "./rings.ts";
import sharedValue from "./shared_value.ts";

export default [...core, ...cancel, ...rings, ...sharedValue];
