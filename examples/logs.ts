// Three workers parse lines from one channel and count them in a shared map. The
// channel's capacity holds back the reader, and closing it ends their loops.
import { Channel, SharedMap, spawn } from "@hotloop/hotloop";

interface Shared {
  lines: Channel<"string">;
  counts: SharedMap<"string", "u32">;
}

export default function parse({ lines, counts }: Shared): void {
  for (const line of lines) {
    counts.update(line.split(" ")[0], (count = 0) => count + 1);
  }
}

if (import.meta.main) {
  const lines = new Channel("string", 1024);
  const counts = new SharedMap("string", "u32", 16);
  const parsers = [1, 2, 3].map(() =>
    spawn<typeof parse>(import.meta.url, { lines, counts })
  );

  for (let i = 0; i < 50_000; i++) {
    await lines.send(`${i % 100 === 0 ? "ERROR" : "INFO"} request ${i}`);
  }
  lines.close();
  await Promise.all(parsers.map((parser) => parser.join()));
  console.log(`${counts.get("INFO")} INFO, ${counts.get("ERROR")} ERROR`);
}
