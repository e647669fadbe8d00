/** Runs checks in turn, and gives the error of each, or `null`. */
export async function runAll(...groups) {
  const outcomes = {};
  for (const [name, check] of groups.flatMap(Object.entries)) {
    let timer;
    const stuck = new Promise((_, reject) => {
      timer = setTimeout(reject, 60_000, new Error("It did not end"));
    });
    try {
      await Promise.race([check(), stuck]);
      outcomes[name] = null;
    } catch (error) {
      outcomes[name] = `${error}\n${error.stack}`;
    }
    clearTimeout(timer);
  }
  return outcomes;
}

/** Posts a page's outcomes to the address in its query. */
export async function send(outcomes) {
  const url = new URLSearchParams(location.search).get("report");
  await fetch(url, { method: "POST", body: JSON.stringify(outcomes) });
}
