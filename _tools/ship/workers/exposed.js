// The worker's file for a factory. It misses the first message sent to it.
import { expose } from "@hotloop/hotloop";
import * as tasks from "./tasks.js";

setTimeout(() => expose(tasks), 10);
