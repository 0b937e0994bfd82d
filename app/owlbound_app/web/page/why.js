// The panel that "Why?" opens.

import * as api from "./api.js";
import { byId, element, fill, sentence } from "./dom.js";
import { explanationElement } from "./explanation.js";
import { termText } from "./names.js";
import { showLabels, termElement } from "./terms.js";

const panel = byId("why");
let aborter;

function questionOf({ request: { query, existential }, answer }, bindings) {
  const isTriple = answer.form === "construct" || answer.form === "describe";
  // The row is to be explained as it is shown, not after a wait for its verdict.
  if (isTriple) return { fact: answer.variables.map((name) => termText(bindings[name])).join(" "), wait: 0 };
  return { query, row: bindings, existential, wait: 0 };
}

export async function explainRow(run, { bindings }) {
  const { signal } = (aborter = new AbortController());
  fill(
    byId("why-row"),
    Object.entries(bindings).map(([name, term]) => [element("span.muted", `?${name}`), termElement(term)]),
  );
  showLabels(byId("why-row"));
  fill(byId("why-body"), element("p.verdict.busy", "Looking for the reasons…"));
  panel.showModal();
  try {
    fill(byId("why-body"), explanationElement(await api.explain(questionOf(run, bindings), signal)));
  } catch (problem) {
    if (!signal.aborted) fill(byId("why-body"), element("p.bad", sentence(problem.message)));
  }
}

panel.addEventListener("close", () => panel.open || aborter.abort());
panel.addEventListener("click", (event) => event.target === panel && event.offsetX < 0 && panel.close());
