// Every failure is seen, once and whole.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { inProcess, moduleUrl, test } from "../../_tools/testing.ts";
import { Service, spawn, WorkerPool } from "../../mod.ts";
import { encodeError, errorFromBytes, MAX_ERROR_BYTES } from "./_errors.ts";

const THROWS = moduleUrl(`export default () => { throw new Error("boom") }`);

// deno-lint-ignore no-explicit-any
function carried(thrown: unknown): any {
  const bytes = encodeError(thrown, MAX_ERROR_BYTES);
  assert(bytes.length <= MAX_ERROR_BYTES);
  return errorFromBytes(bytes);
}

function listener() {
  const errors: Error[] = [], first = Promise.withResolvers<Error>();
  const onError = (error: Error) => {
    errors.push(error);
    first.resolve(error);
  };
  return { errors, first: first.promise, onError };
}

test("an error keeps its built-in class, its properties and what it wraps", () => {
  class Denied extends RangeError {
    override get name() {
      return "Denied";
    }
  }
  const inner = Object.assign(new Denied("no"), {
    code: "E_DENIED",
    retry() {},
    request: { id: 7n, socket: new WeakMap(), at: new Date(5) },
  });
  const outer = new AggregateError(
    [
      inner,
      new Deno.errors.NotFound("gone"),
      new DOMException("late", "TimeoutError"),
    ],
    "all",
    { cause: { inner } },
  );
  Object.assign(inner, { outer });

  const error = carried(outer), [denied, gone, late] = error.errors;
  assert(error instanceof AggregateError && denied instanceof RangeError);
  assert(gone instanceof Deno.errors.NotFound && late instanceof DOMException);
  assertEquals([error.message, error.stack, denied.name, late.name], [
    "all",
    outer.stack,
    "Denied",
    "TimeoutError",
  ]);
  assertEquals({ ...denied } as object, {
    code: "E_DENIED",
    request: { id: 7n, at: new Date(5) },
    outer: error,
  });
  assert((error.cause as { inner: Error }).inner === denied);
  assertEquals(Object.keys(error), []);
});

test("a thrown value that is no error keeps its content", () => {
  const error = carried({ code: 4, message: "refused", list: [1] });
  assertEquals([error.message, error.code, error.cause], ["refused", 4, {
    code: 4,
    message: "refused",
    list: [1],
  }]);
  for (const value of [5, "text", null, undefined, new Map([[1, 2]]), [1]]) {
    assertEquals(carried(value).cause, value);
  }
});

test("an error that is huge or hostile still arrives", () => {
  const huge = Object.assign(new TypeError("x".repeat(1e6)), {
    body: new Uint8Array(1e6),
    code: 1,
  });
  const error = carried(huge);
  assertEquals([error.name, error.message.length, { ...error }], [
    "TypeError",
    4096,
    { code: 1 },
  ]);
  let chain = new Error("root");
  for (let i = 0; i < 3000; i++) chain = new Error(`${i}`, { cause: chain });
  assertEquals(carried(chain).cause.message, "2998");
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  assertStringIncludes(carried(proxy).message, "cannot be described");
});

test("a task's error reaches its caller whole", async () => {
  const url = moduleUrl(
    `export default () => Deno.readFileSync("no such file")`,
  );
  await using pool = new WorkerPool(url, { size: 1 });
  const error = await assertRejects(() => pool.run(0), Deno.errors.NotFound);
  assertEquals(Reflect.get(error, "code"), "ENOENT");
});

test("spawn gives onError a failure only if no join is waiting", async () => {
  const unseen = listener(), seen = listener();
  const thread = spawn(THROWS, null, unseen);
  await assertRejects(() => spawn(THROWS, null, seen).join(), Error, "boom");
  const stopped = spawn(
    moduleUrl(
      `export default (_, { cancel }) => (cancel.waitSync(), cancel.throwIfDone())`,
    ),
    null,
    seen,
  );
  stopped.cancel();
  while (!stopped.tryJoin()) await new Promise((r) => setTimeout(r));
  const error = await unseen.first;
  assert(await assertRejects(() => thread.join()) === error);
  assertEquals([unseen.errors.length, seen.errors], [1, []]);
});

test("spawn reports a failure that comes after a join has given up", async () => {
  const { first, onError } = listener();
  const thread = spawn(
    moduleUrl(
      `export default async (_, { cancel }) => { throw await cancel.wait() }`,
    ),
    null,
    { onError },
  );
  assertThrows(() => thread.joinSync({ timeout: 0 }), DOMException);
  thread.cancel("afterwards");
  assertEquals((await first).message, "afterwards");
});

test("spawn prints a failure once, even if its parent is blocked", async () => {
  const output = await inProcess(async ({ Channel, spawn }) => {
    const said = new Channel("string", 9);
    const url = `data:text/javascript,export default (said) => {
      console.error = (error) => said.sendSync(error.message);
      throw new Error("boom");
    }`;
    const printed = Promise.withResolvers();
    console.error = printed.resolve;
    const thread = spawn(url, said);
    console.log(said.receiveSync());
    await thread.join().catch(() => {});
    spawn("data:text/javascript,throw new Error('early')");
    console.log(String(await printed.promise).slice(0, 18));
  }, "--allow-read");
  assertEquals(output, "boom\nError: Cannot load");
});

test("await using throws only an error that no join has delivered", async () => {
  {
    await using thread = spawn(THROWS);
    await assertRejects(() => thread.join(), Error, "boom");
  }
  await assertRejects(
    async () => {
      await using _ = spawn(THROWS);
    },
    Error,
    "boom",
  );
});

test("onError hears of a pool's worker that dies between tasks", async () => {
  const { first, onError, errors } = listener();
  const url = moduleUrl(`export default (stray) => {
    if (stray) Promise.reject(Object.assign(new Error("stray"), { code: 3 }));
  }`);
  await using pool = new WorkerPool(url, { size: 1, onError });
  await pool.run(true);
  const { message, cause } = await first;
  assertEquals([message, { ...cause! }], ["The worker died: uncaught stray", {
    code: 3,
  }]);
  await pool.run(false);
  assertEquals(errors.length, 1);
});

test("onError hears of a pool or a service that fails with no caller", async () => {
  const url = moduleUrl(`throw new Error("broken")`);
  const ofPool = listener(), ofService = listener();
  await using _pool = new WorkerPool(url, { size: 2, ...ofPool });
  await using _service = new Service(url, ofService);
  for (const { first, errors } of [ofPool, ofService]) {
    assertStringIncludes((await first).message, "broken");
    assertEquals(errors.length, 1);
  }
});

test("an error of a global class with hidden state arrives as its parent class", () => {
  class ResolveFailure extends TypeError {
    #text = "not found";
    override get message() {
      return this.#text;
    }
  }
  Object.assign(globalThis, { ResolveFailure });
  try {
    const error = carried(new ResolveFailure());
    assertEquals([error.constructor, error.message], [TypeError, "not found"]);
  } finally {
    Reflect.deleteProperty(globalThis, "ResolveFailure");
  }
});
