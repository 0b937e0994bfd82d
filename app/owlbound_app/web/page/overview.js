// The state of the knowledge base: in a line in the header, and in full on the overview.

import * as api from "./api.js";
import { byId, counted, element, fill, number, sentence } from "./dom.js";
import { claimElement } from "./explanation.js";
import { knowledge, onGeneration } from "./knowledge.js";
import { showStages } from "./stages.js";

const CONSISTENCY = {
  consistent: ["Consistent", "nothing in it clashes"],
  inconsistent: ["Inconsistent", "its statements cannot all be true"],
  unknown: ["Not yet known", "what needs reasoning is not complete"],
};
const CLASHES_SHOWN = 100;
const textOf = ({ text, files }) => `${text} (${files.join(", ")})`;
let shown;
let clashOf;
/** The most facts that the gap of this generation is known to have had. */
let widestGap = 0;

function healthOf({ status, problem }) {
  if (problem) return sentence(problem.message);
  const { consistency, triples, settling, open_facts: open, warnings } = status;
  return [
    consistency === "unknown" ? "Consistency unknown" : CONSISTENCY[consistency][0],
    counted(triples.asserted, "triple"),
    open &&
      consistency !== "inconsistent" &&
      `${settling === "running" ? "settling " : ""}${counted(open, "possible fact")}`,
    warnings.length && counted(warnings.length, "warning"),
  ]
    .filter(Boolean)
    .join(" · ");
}

function figures({ consistency, triples }) {
  const figure = (title, value, meaning) =>
    element("div", element("dt", title), element("dd", element("strong", value), element("small", meaning)));
  return element(
    "dl.figures",
    figure("Consistency", ...CONSISTENCY[consistency]),
    figure("Asserted", number(triples.asserted), "triples in the files"),
    consistency !== "inconsistent" && [
      figure("Lower bound", number(triples.lower), "triples that are certain"),
      figure("Upper bound", number(triples.upper), "certain or possible"),
    ],
  );
}

function settlingOf({ consistency, settling, open_facts: open, stages }) {
  if (consistency === "inconsistent") return null;
  if (!open) return element("p", "The bounds meet: no fact is left in the gap.");
  widestGap = Math.max(widestGap, open, stages.at(-1)?.possible ?? 0);
  const left = `${counted(open, "fact")} in the gap between the bounds.`;
  const text = {
    running: `Settling: ${left} They are being decided in the background.`,
    off: `${left} Settling is off, so each is decided when a query needs it.`,
    done: `${left} Settling could not decide them; a query that needs one tries for longer.`,
  }[settling];
  const progress = { max: widestGap, value: widestGap - open, ariaLabel: "Facts of the gap that are decided" };
  return [element("p", text), settling === "running" && element("progress", progress)];
}

async function showClash({ consistency, generation }) {
  const card = byId("clash");
  card.hidden = consistency !== "inconsistent";
  if (card.hidden || clashOf === generation) return;
  clashOf = generation;
  const opening = element("p", "Every answer would follow from it, so only queries without reasoning are answered.");
  fill(card.lastElementChild, opening, element("p.verdict.busy", "Looking for the clash…"));
  const found = await api.explain({}).then(
    ({ claims }) => claims.map((claim) => claimElement(claim, true)),
    (problem) => element("p.bad", sentence(problem.message)),
  );
  if (clashOf === generation) fill(card.lastElementChild, element("div.explanation", opening, found));
}

onGeneration(() => (widestGap = 0));
knowledge.addEventListener("status", () => {
  const { status, problem } = knowledge;
  byId("health").textContent = healthOf(knowledge);
  byId("health").classList.toggle("bad", problem ? problem.code !== "loading" : status.consistency === "inconsistent");
  if (!status) return fill(byId("figures"), element("p.muted", healthOf(knowledge)));
  // Drawing it again would undo a selection that the user is making.
  if (shown === (shown = JSON.stringify(status))) return;
  fill(byId("figures"), figures(status), settlingOf(status));
  byId("classes").hidden = status.consistency === "inconsistent";
  byId("warnings").hidden = !status.warnings.length;
  fill(
    byId("warnings").lastElementChild,
    status.warnings.map(({ code, message }) => element("li", message, " ", element("small.muted", code))),
    status.clashes
      .slice(0, CLASHES_SHOWN)
      .map(({ facts }) => element("li", `Set aside: ${facts.map(textOf).join("; ")}`)),
  );
  showStages(byId("load-stages"), status.consistency === "inconsistent" ? [] : status.stages, "At load: all facts");
  showClash(status);
});
