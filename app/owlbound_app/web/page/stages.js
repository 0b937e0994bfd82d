// A chart of what each stage decided.

import { bar, duration, element, fill, number } from "./dom.js";

const TITLES = {
  datalog: "Plain rules",
  shifting: "Ruling out alternatives",
  chase: "Things with no name",
  choice: "Upper bound, one case",
  "plain-upper": "Upper bound, all cases",
  "lazy-witnesses": "Tighter upper bound",
  hierarchy: "Class hierarchy",
  combined: "Endless chains",
  update: "The last write",
  bounds: "Bounds of the fragment",
  remembered: "Earlier verdicts",
  schema: "Questions on the schema",
  summary: "HermiT, on a summary",
  endomorphism: "Alike individuals",
  hermit: "HermiT",
};

/** `facts` says which facts the stages of the load have counted. */
export function showStages(card, stages, facts) {
  const groups = [
    ["For this query: the gap", stages.filter(({ unit }) => unit === "tuples")],
    [facts, stages.filter(({ unit }) => unit === "facts")],
  ].filter(([, some]) => some.some(({ certain, possible, refuted }) => certain || possible || refuted));
  card.hidden = !groups.length;
  fill(
    card.lastElementChild,
    groups.map(([title, some]) => [element("h3", title), chart(some)]),
  );
}

function chart(stages) {
  let before = 0;
  const steps = stages.map((stage) => {
    // A stage of the load reports only the gap that it leaves.
    const refuted = stage.unit === "facts" ? Math.max(0, before - stage.certain - stage.possible) : stage.refuted;
    const hasNews = stage.certain || refuted || stage.possible !== before;
    before = stage.possible;
    return { ...stage, refuted, hasNews };
  });
  const size = ({ certain, possible, refuted }) => certain + possible + refuted;
  const widest = Math.max(...steps.map(size));
  const idle = steps.filter(({ hasNews }) => !hasNews).map(({ name }) => name);
  return element(
    "ul.stages",
    steps
      .filter(({ hasNews }) => hasNews)
      .map((step) => {
        const { name, certain, possible, refuted, seconds } = step;
        const words = [
          [certain, "made certain"],
          [refuted, "refuted"],
          [possible, "left possible"],
        ];
        return element(
          "li",
          element("p", element("span", { title: name }, TITLES[name] ?? name), element("small", duration(seconds))),
          bar({ certain, possible, refuted, rest: widest - size(step) }),
          element(
            "small",
            words
              .filter(([count]) => count)
              .map(([count, text]) => `${number(count)} ${text}`)
              .join(", "),
          ),
        );
      }),
    idle.length && element("li", element("small", { title: idle.join(", ") }, `${idle.length} more changed nothing.`)),
  );
}
