import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { inProcess, moduleUrl, test } from "../../_tools/testing.ts";
import { AtomicCanceler, type AtomicInt32, Channel, spawn } from "../../mod.ts";

test("spawn runs a module that awaits at top level, with handles in its context", async () => {
  const numbers = new Channel("i32", 0);
  const thread = spawn<number>(
    moduleUrl(`
    await new Promise((resolve) => setTimeout(resolve, 5));
    export default ({ numbers }) => [...library.Channel.from(numbers)].reduce((a, b) => a + b);
  `),
    { numbers: numbers.handle },
  );
  numbers.sendManySync([1, 2, 3]);
  assertEquals(thread.tryJoin(), false);
  assertThrows(
    () => thread.joinSync({ timeout: 1 }),
    DOMException,
    "Thread.join timed out",
  );
  numbers.close();
  assertEquals([thread.joinSync(), thread.tryJoin(), await thread.join()], [
    6,
    true,
    6,
  ]);
});

test("spawn gives any result that can be cloned, however large", async () => {
  const small = spawn(
    moduleUrl(`export default () => new Map([[1n, new Date(5)]])`),
  );
  assertEquals(small.joinSync(), new Map([[1n, new Date(5)]]));
  const large = spawn<Uint8Array>(
    moduleUrl(`export default () => new Uint8Array(2 ** 26 + 1).fill(7)`),
  );
  assertEquals([large.joinSync().length, (await large.join()).at(-1)], [
    2 ** 26 + 1,
    7,
  ]);
});

test("a shared object in a large result arrives attached", async () => {
  const { cell, large, moved } = await spawn<
    { cell: AtomicInt32; large: Uint8Array; moved: Uint8Array }
  >(moduleUrl(`export default () => {
    const cell = new library.AtomicInt32(4), moved = Uint8Array.of(5);
    const large = new Uint8Array(2 ** 26 + 1).fill(7);
    return library.transfer({ cell, large, moved }, [moved.buffer]);
  }`)).join();
  assertEquals([cell.load(), large.at(-1), moved[0]], [4, 7, 5]);
});

test("spawn passes on a cancel, its own or its parent's", async () => {
  const url = moduleUrl(
    `export default (_, { cancel }) => { while (!cancel.done()); return cancel.reason; }`,
  );
  const parent = new AtomicCanceler();
  const threads = [spawn(url), spawn(url, null, { parent })];
  threads[0].cancel("own");
  parent.cancel("parent");
  assertEquals(await Promise.all(threads.map((thread) => thread.join())), [
    "own",
    "parent",
  ]);
  const disposed = spawn(
    moduleUrl(
      `export default (_, { cancel }) => cancel.wait().then(() => cancel.throwIfDone())`,
    ),
  );
  await disposed[Symbol.asyncDispose]();
  assert(disposed.tryJoin());
});

test("spawn reports a throw with its name, message, stack and cause", async () => {
  const thread = spawn(moduleUrl(`export default function mine() {
    throw Object.assign(new Error("boom", { cause: new RangeError("why") }), { name: "Custom" });
  }`));
  const error = await assertRejects(() => thread.join(), Error, "boom");
  assertEquals([error.name, error.cause instanceof RangeError], [
    "Custom",
    true,
  ]);
  assertStringIncludes(error.stack!, "mine");
});

test("spawn reports a module that fails to load, and a worker that dies", async () => {
  const failures = {
    [new URL("missing.ts", import.meta.url).href]: "Module not found",
    [moduleUrl(`await null; throw new Error("at top level")`)]: "at top level",
    [moduleUrl(`export const other = 1`)]:
      "the default export must be a function",
    [moduleUrl(`export default () => self.close()`)]: "died: it called close()",
    [moduleUrl(`export default () => Deno.exit(1)`)]:
      "died: it called Deno.exit()",
    [
      moduleUrl(
        `export default () => new Promise(() => Promise.reject("loose"))`,
      )
    ]: "died: uncaught loose",
  };
  const threads = Object.keys(failures).map((url) =>
    spawn(url, null, { onError() {} })
  );
  Object.values(failures).forEach((text, i) =>
    assertThrows(() => threads[i].joinSync(), Error, text)
  );
  const { cause } = await assertRejects(
    () => threads[1].join(),
    Error,
    "Cannot load",
  );
  assertEquals((cause as Error).message, "at top level");
});

test("spawn lets the process exit once the function has returned", async () => {
  const output = await inProcess(({ spawn }) => {
    spawn(
      "data:text/javascript,export default () => { setInterval(() => {}, 9); console.log(1) }",
    );
  }, "--allow-read");
  assertEquals(output, "1");
});

test("spawn refuses a relative URL and a context that cannot be cloned", () => {
  assertThrows(() => spawn("./worker.ts"), TypeError, "import.meta.resolve");
  assertThrows(
    () => spawn(moduleUrl(""), () => {}),
    TypeError,
    "cannot be cloned",
  );
});

test("spawn names a missing permission at once, rather than hang a joinSync()", async () => {
  const output = await inProcess(({ spawn }) => {
    try {
      spawn("data:text/javascript,export default () => 1").joinSync();
    } catch (error) {
      console.log(String(error));
    }
  });
  assertStringIncludes(output, "it needs --allow-read");
});

test("Thread.terminate() ends a function that ignores its cancel", async () => {
  const output = await inProcess(async ({ spawn }) => {
    const thread = spawn(
      "data:text/javascript,export default () => new Promise(() => setInterval(() => {}, 9))",
    );
    const joined = thread.join().catch(String);
    thread.terminate();
    console.log(await joined);
  }, "--allow-read");
  assertEquals(output, "AbortError: The thread was terminated");
});
