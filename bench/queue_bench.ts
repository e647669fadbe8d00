import suite from "./queue.ts";
import { register } from "./harness/register.ts";

register(suite);
