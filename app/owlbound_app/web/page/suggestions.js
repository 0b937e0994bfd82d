// What could be meant by the token at the caret.

import { knowledge } from "./knowledge.js";
import { labelOf } from "./labels.js";
import { KEYWORDS } from "./lexer.js";
import { STANDARD, declaredIn, iriText, prefixes, shortName } from "./names.js";

const MOST = 40;
const BUILT_IN = {
  class: ["owl:Thing", "owl:Class", "owl:Restriction"],
  property: ["rdf:type", "rdfs:label", "rdfs:subClassOf", "rdfs:subPropertyOf", "owl:sameAs", "owl:differentFrom"],
};

/** `{text, hint}` for each, the best first. `before` is the token that precedes the typed one. */
export function suggest(typed, before, editor) {
  const wanted = typed.toLowerCase();
  const starting = (candidates) => candidates.filter(({ text }) => text.toLowerCase().startsWith(wanted));
  if (/^[?$]/.test(typed)) {
    const variables = new Set(editor.tokens.filter(({ kind }) => kind === "variable").map(({ text }) => text));
    variables.delete(typed);
    return starting([...variables].map((text) => ({ text, hint: "variable" })));
  }
  if (before?.text.toUpperCase() === "PREFIX") {
    return starting([...prefixes].map(([prefix, iri]) => ({ text: `${prefix}: ${iriText(iri)}`, hint: "prefix" })));
  }
  const known = new Map([...prefixes, ...declaredIn(editor.text)]);
  const kinds = ["a", "rdf:type"].includes(before?.text) ? ["class"] : ["property", "class"];
  const names = kinds.flatMap((kind) => namesOf(kind, known));
  const [, prefix, part] = wanted.match(/^([^:]*:)?(.*)$/);
  const local = ({ text }) => text.slice(text.indexOf(":") + 1).toLowerCase();
  const inPrefix = names.filter(({ text }) => text.toLowerCase().startsWith(prefix ?? ""));
  const found = new Set([
    ...(kinds.length > 1 && typed ? starting(KEYWORDS.map((text) => ({ text, hint: "keyword" }))) : []),
    ...inPrefix.filter((name) => local(name).startsWith(part)),
    ...(prefix || !typed ? [] : starting([...known].map(([name, hint]) => ({ text: `${name}:`, hint })))),
    ...inPrefix.filter((name) => part.length > 2 && `${local(name)} ${name.label}`.toLowerCase().includes(part)),
  ]);
  return [...found].slice(0, MOST);
}

function namesOf(kind, known) {
  const { classes = [], properties = [] } = knowledge.vocabulary ?? {};
  const builtIn = BUILT_IN[kind].map((name) => name.split(":")).map(([prefix, local]) => STANDARD.get(prefix) + local);
  const iris = new Set([...(kind === "class" ? classes.map(({ iri }) => iri) : properties), ...builtIn]);
  return Array.from(iris, (iri) => {
    const label = labelOf(iri) ?? "";
    return { text: shortName(iri, known) ?? iriText(iri), label, hint: label ? `${kind}: ${label}` : kind };
  });
}
