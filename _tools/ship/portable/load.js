// Reports a page that fails to load, which would otherwise be a silent hang.
import("./page.js").catch((error) =>
  fetch("/outcomes", {
    method: "POST",
    body: JSON.stringify({ "the page loads": String(error) }),
  })
);
