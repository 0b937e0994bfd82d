// Starts the page, and chooses the view from what follows the # in its address.

import { showClassTree } from "./class-tree.js";
import { byId } from "./dom.js";
import { knowledge, refresh } from "./knowledge.js";
import "./overview.js";
import { load } from "./query-view.js";
import { lasting } from "./storage.js";
import { askForToken } from "./token.js";
import "./upload.js";

function showView() {
  const shared = new URLSearchParams(location.hash.slice(1));
  const isInconsistent = knowledge.status?.consistency === "inconsistent";
  const view = location.hash === "#overview" || (!location.hash && isInconsistent) ? "overview" : "query";
  for (const each of ["query", "overview"]) {
    byId(`${each}-view`).hidden = each !== view;
    byId(`${each}-tab`).ariaCurrent = each === view ? "page" : null;
  }
  // A link only fills the editor: its reader decides whether to run it.
  if (shared.get("query")) load({ answers: "bounds", existential: "blank", ...Object.fromEntries(shared) });
  showClassTree();
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme ?? "";
  lasting.set("theme", theme);
}

byId("theme").onclick = () => {
  const [system, other] = matchMedia("(prefers-color-scheme: dark)").matches ? ["dark", "light"] : ["light", "dark"];
  setTheme((document.documentElement.dataset.theme || system) === system ? other : null);
};
byId("primer").open = lasting.get("primer") ?? true;
byId("primer").ontoggle = () => lasting.set("primer", byId("primer").open);
byId("health").onclick = async () => knowledge.problem?.status === 401 && (await askForToken()) && refresh();
knowledge.addEventListener("vocabulary", () => location.hash || showView());
window.addEventListener("hashchange", showView);

setTheme(lasting.get("theme"));
showView();
refresh();
