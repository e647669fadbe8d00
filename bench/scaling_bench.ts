import suite from "./scaling.ts";
import { register } from "./harness/register.ts";

register(suite);
