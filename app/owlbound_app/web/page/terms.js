// Terms on the screen. An IRI is never a link: it leads to a query about it, on this page.

import { element } from "./dom.js";
import { fetchLabels, labelOf } from "./labels.js";
import { XSD, namespaceOf, prefixes, shortName } from "./names.js";

const LONGEST_SHOWN = 1000;
const PLAIN_DATATYPES = ["string", "integer", "decimal", "boolean"].map((name) => XSD + name);

const clipped = (text) => (text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text);

/** With `onChoose`, an IRI is a button. */
export function termElement(term, known = prefixes, onChoose = null) {
  if (!term) return null;
  if (term.type === "bnode") return element("span.term.muted", { title: "A blank node" }, `_:${term.value}`);
  if (term.type === "uri") {
    const iri = term.value;
    const short = shortName(iri, known);
    const namespace = short ? short.slice(0, short.indexOf(":") + 1) : namespaceOf(iri.slice(0, -1));
    const name = [
      element(short ? "span.namespace" : "span.namespace.whole", clipped(namespace)),
      clipped((short ?? iri).slice(namespace.length)),
    ];
    const properties = { title: iri, iri, onclick: onChoose && (() => onChoose(iri)) };
    return element(
      onChoose ? "button.term" : "span.term",
      properties,
      element("span.label"),
      element("span.short", name),
    );
  }
  const { datatype, "xml:lang": language } = term;
  const isPlain = !datatype || PLAIN_DATATYPES.includes(datatype);
  const suffix = language ? ` @${language}` : !isPlain && ` ${shortName(datatype, known) ?? datatype}`;
  return element("span.term", element("span", clipped(term.value)), suffix && element("span.suffix", suffix));
}

/** Puts its label before each IRI in the container, unless that only repeats the name. */
export async function showLabels(container) {
  const terms = [...container.querySelectorAll(".term")].filter((term) => term.iri);
  await fetchLabels(terms.map((term) => term.iri));
  for (const { iri, firstChild } of terms) {
    const label = labelOf(iri) ?? "";
    firstChild.textContent = label === iri.slice(namespaceOf(iri).length) ? "" : clipped(label);
  }
}
