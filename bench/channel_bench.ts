import suite from "./channel.ts";
import { register } from "./harness/register.ts";

register(suite);
