// The classes under their stated superclasses, with the counts of their members.

import * as api from "./api.js";
import { badge, byId, element, fill, number } from "./dom.js";
import { membersOf } from "./examples.js";
import { knowledge, onGeneration } from "./knowledge.js";
import { labelOf } from "./labels.js";
import { ask } from "./query-view.js";
import { showLabels, termElement } from "./terms.js";

const MOST_LINES = 500;
/** A tree that would be longer starts folded. */
const MOST_UNFOLDED = 120;
/** What is stated takes no reasoning, so looking at the tree starts no job. */
const SUPERCLASSES = `PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX owl: <http://www.w3.org/2002/07/owl#>
SELECT DISTINCT ?class ?above {
  { ?class rdfs:subClassOf ?above }
  UNION { ?class owl:intersectionOf/rdf:rest*/rdf:first ?above }
  UNION { ?class (owl:equivalentClass|rdfs:subClassOf)/owl:intersectionOf/rdf:rest*/rdf:first ?above }
  UNION { ?above (owl:unionOf|owl:disjointUnionOf|owl:equivalentClass/owl:unionOf)/rdf:rest*/rdf:first ?class }
  FILTER (isIRI(?class) && isIRI(?above) && ?class != ?above)
}`;

const card = byId("classes");
const body = card.querySelector("tbody");
let links = [];
let isStale = false;
/** The classes that the user has folded or unfolded. */
const toggled = new Map();

/** The classes directly below each, and under `null` those at the top. A cycle is entered at its first class. */
function hierarchy(classes) {
  const below = new Map([[null, []], ...classes.map(({ iri }) => [iri, []])]);
  const known = links.filter((link) => link.every((iri) => below.has(iri)));
  for (const [iri, above] of known) below.get(above).push(iri);
  const inner = new Set(known.map(([iri]) => iri));
  const reached = new Set();
  for (const { iri } of [...classes.filter(({ iri }) => !inner.has(iri)), ...classes]) {
    if (reached.has(iri)) continue;
    below.get(null).push(iri);
    const found = new Set([iri]);
    for (const each of found) if (!reached.has(each)) for (const child of below.get(each)) found.add(child);
    for (const each of found) reached.add(each);
  }
  return below;
}

function treeLines(classes) {
  const below = hierarchy(classes);
  const byIri = new Map(classes.map((each) => [each.iri, each]));
  const lines = [];
  const visit = (path) => {
    const children = below.get(path.at(-1) ?? null).map((iri) => byIri.get(iri));
    for (const each of children.sort(byMembers)) {
      if (lines.length > MOST_LINES || path.includes(each.iri)) continue;
      const here = [...path, each.iri];
      const byDefault = classes.length <= MOST_UNFOLDED || (!path.length && children.length === 1);
      const isOpen = below.get(each.iri).length ? (toggled.get(each.iri) ?? byDefault) : null;
      lines.push({ ...each, path: here, isOpen });
      if (isOpen) visit(here);
    }
  };
  visit([]);
  return lines;
}

const byMembers = (one, other) => other.certain - one.certain || one.iri.localeCompare(other.iri);

function lineElement({ iri, certain, possible, bounded, path = [iri], isOpen = null }) {
  const toggle = () => {
    toggled.set(iri, !isOpen);
    draw();
  };
  const fold =
    isOpen === null
      ? element("span.fold")
      : element("button.fold", { onclick: toggle, ariaExpanded: String(isOpen), ariaLabel: `Subclasses of ${iri}` });
  const name = termElement({ type: "uri", value: iri }, undefined, () =>
    ask({ query: membersOf(iri), answers: "bounds" }),
  );
  [fold.name, name.name] = [`fold ${path}`, `class ${path}`];
  const branch = element("div.branch", fold, name);
  branch.style.setProperty("--depth", path.length - 1);
  const open = bounded ? possible && number(possible) : "unknown";
  return element(
    "tr",
    element("td", branch),
    element(certain ? "td.number" : "td.number.muted", number(certain)),
    element("td.number.muted", open ? badge("possible", open) : "0"),
  );
}

function draw() {
  const { classes } = knowledge.vocabulary;
  const [wanted, onlyOpen] = [byId("class-filter").value.trim().toLowerCase(), byId("only-open").checked];
  const matches = ({ iri, possible }) =>
    (possible || !onlyOpen) && `${iri.split(/[#/]/).at(-1)} ${labelOf(iri) ?? ""}`.toLowerCase().includes(wanted);
  const lines = wanted || onlyOpen ? classes.filter(matches).sort(byMembers) : treeLines(classes);
  const focused = body.contains(document.activeElement) && document.activeElement.name;
  fill(body, lines.slice(0, MOST_LINES).map(lineElement));
  [...body.querySelectorAll("button")].find(({ name }) => name === focused)?.focus({ preventScroll: true });
  showLabels(body);
  card.querySelector(".note").textContent = noteOn(lines);
}

function noteOn(lines) {
  if (lines.length > MOST_LINES) return `These are the first ${MOST_LINES}. Search for the others.`;
  return lines.length ? "Choose a class to list its members." : "No class was found.";
}

/** The tree is fetched and drawn only while it is on the screen. */
export async function showClassTree() {
  if (byId("overview-view").hidden || !knowledge.vocabulary) return;
  draw();
  if (!isStale) return;
  isStale = false;
  byId("arranging").hidden = false;
  try {
    links = (await api.asserted(SUPERCLASSES)).map((row) => [row.class.value, row.above.value]);
    draw();
  } catch {
    // The flat list stands in, and the next look tries again.
    isStale = true;
  }
  byId("arranging").hidden = true;
}

onGeneration(() => (isStale = true));
knowledge.addEventListener("vocabulary", showClassTree);
byId("class-filter").oninput = byId("only-open").onchange = showClassTree;
