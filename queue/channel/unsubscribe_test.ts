import { assertRejects } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { Broadcast, ChannelClosedError } from "./mod.ts";

test("closing a subscriber ends its pending receive", async () => {
  const subscriber = new Broadcast("i32", 1).subscribe();
  const pending = subscriber.receive();
  subscriber.close();
  await assertRejects(() => pending, ChannelClosedError);
});
