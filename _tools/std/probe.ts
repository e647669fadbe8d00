// Loads only where every @std package in use resolves.
import "@std/assert";
import "@std/async/abortable";
import "@std/async/deadline";
import "@std/async/delay";
import "@std/cli/parse-args";
import "@std/cli/unicode-width";
import "@std/fmt/bytes";
import "@std/fmt/colors";
import "@std/fmt/duration";
import "@std/testing/mock";
import "@std/testing/time";
