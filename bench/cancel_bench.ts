import suite from "./cancel.ts";
import { register } from "./harness/register.ts";

register(suite);
