// Loads only where every @std package in use resolves.
import "@std/assert";
import "@std/async/delay";
import "@std/cli/parse-args";
import "@std/fmt/colors";
