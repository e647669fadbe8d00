import { SharedMap, spawn } from "@hotloop/hotloop";

export default function count(words: SharedMap<"string", "u32">) {
  for (const word of "to be or not to be".split(" ")) {
    words.update(word, (n = 0) => n + 1);
  }
}

if (import.meta.main) {
  const words = new SharedMap("string", "u32", 1000);
  await Promise.all([1, 2].map(() => spawn(import.meta.url, words).join()));
  console.log(words.get("be"), words.size);
}
