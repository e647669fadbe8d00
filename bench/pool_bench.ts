import suite from "./pool.ts";
import { register } from "./harness/register.ts";

register(suite);
