import { Oneshot, spawn, WaitGroup } from "@hotloop/hotloop";

type Shared = { ready: WaitGroup; seed: Oneshot<"u32">; id: number };

export default function play({ ready, seed, id }: Shared) {
  ready.done();
  return seed.receiveSync() + id;
}

if (import.meta.main) {
  const ready = new WaitGroup(2), seed = new Oneshot("u32");
  const players = [1, 2].map((id) =>
    spawn(import.meta.url, { ready, seed, id }).join()
  );
  await ready.wait(); // Both are up.
  seed.send(40);
  console.log(await Promise.all(players));
}
