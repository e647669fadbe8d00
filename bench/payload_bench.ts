import suite from "./payload.ts";
import { register } from "./harness/register.ts";

register(suite);
