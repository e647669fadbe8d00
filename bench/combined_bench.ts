import suite from "./combined.ts";
import { register } from "./harness/register.ts";

register(suite);
