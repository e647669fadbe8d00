import suite from "./sync.ts";
import { register } from "./harness/register.ts";

register(suite);
