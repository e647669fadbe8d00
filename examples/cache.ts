// A cache that a pool's workers share, so that any worker's result serves them
// all. The lock on a key makes sure that its page is rendered once, while other
// keys go ahead.
import {
  AtomicInt32,
  KeyedLock,
  LruMap,
  type TaskContext,
  WorkerPool,
} from "@hotloop/hotloop";

interface Shared {
  cache: LruMap<"string", "string">;
  locks: KeyedLock;
  misses: AtomicInt32;
}

export default function render(page: string, { context }: TaskContext<Shared>) {
  const { cache, locks, misses } = context;
  const cached = cache.get(page);
  if (cached !== undefined) return cached;

  using _guard = locks.writeSync(page);
  // Another worker may have rendered it while this one waited.
  let html = cache.get(page);
  if (html === undefined) {
    misses.add(1);
    cache.set(page, html = `<h1>${page}</h1>`);
  }
  return html;
}

if (import.meta.main) {
  const context: Shared = {
    cache: new LruMap("string", "string", 100),
    locks: new KeyedLock(),
    misses: new AtomicInt32(0),
  };
  await using pool = new WorkerPool(import.meta.url, {
    size: 3,
    input: "string",
    output: "string",
    context,
  });

  const requests = Array.from({ length: 10_000 }, (_, i) => `page ${i % 20}`);
  const pages = await Array.fromAsync(pool.map(requests));
  console.log(`${pages.length} pages, such as ${pages[21]}`);
  console.log(`${context.misses.load()} rendered`);
}
