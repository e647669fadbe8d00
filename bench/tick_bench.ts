import suite from "./tick.ts";
import { register } from "./harness/register.ts";

register(suite);
