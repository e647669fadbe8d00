// Reports a page that fails to load, which would otherwise be a silent hang.
import { send } from "./run_all.js";

import("./page.js").catch((error) => send({ "the page loads": String(error) }));
