import { HELP, parseRequest } from "./arguments.ts";
import { SUITES } from "./commands.ts";
import { measure } from "./harness/measure.ts";
import { comparisonText } from "./report/table.ts";

if (import.meta.main) {
  const request = parseRequest(Deno.args);
  if (request.command !== "suites") console.log(HELP);
  else {for (const name of request.names) {
      const { url, comparisons } = (await SUITES[name][1]()).default;
      for (const comparison of comparisons) {
        console.log(comparisonText(await measure(url, comparison, request)));
      }
    }}
}
