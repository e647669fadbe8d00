// Starts Vite's development server with the given headers, and prints its URL.
import process from "node:process";

// By a variable, since only the scratch project has Vite to type-check against.
const VITE = "vite";
const { createServer } = await import(VITE);
const server = await createServer({
  logLevel: "error",
  server: { host: "127.0.0.1", port: 0, headers: JSON.parse(process.argv[2]) },
});
await server.listen();
console.log(server.resolvedUrls.local[0]);
