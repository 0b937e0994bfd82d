// The editor, its menus and the answer, tied together.

import { addCompletion } from "./completion.js";
import { byId, sentence } from "./dom.js";
import { downloadsOf } from "./downloads.js";
import { Editor } from "./editor.js";
import { examplesOf, factsAbout } from "./examples.js";
import { gist, pastQueries, remember } from "./history.js";
import { knowledge, onGeneration, refresh } from "./knowledge.js";
import { makeMenu } from "./menu.js";
import { missingDeclarations } from "./names.js";
import { Run } from "./run.js";
import { showStages } from "./stages.js";
import { forThisTab } from "./storage.js";
import { showSummary } from "./summary.js";
import { Table } from "./table.js";
import { explainRow } from "./why.js";

const editor = new Editor(byId("editor"));
const table = new Table({ explain: explainRow, describe: (iri) => ask({ query: factsAbout(iri) }) });
let run = null;
let examples = [];

const currentRequest = () => ({
  query: editor.text,
  answers: byId("reasoning").checked ? "bounds" : "asserted",
  existential: byId("existential").value,
});

/** Puts a request into the editor. The options that it leaves out stay as they are. */
export function load({ query, answers, existential }) {
  editor.text = query;
  if (answers) byId("reasoning").checked = answers !== "asserted";
  if (existential) byId("existential").value = existential;
  byId("existential").value ||= "blank";
  keepDraft();
}

export function ask(request) {
  // A query that was typed but never run would be lost.
  if (editor.text.trim() && !examples.some(({ query }) => query === editor.text)) remember(currentRequest());
  load(request);
  location.hash = "query";
  start();
  window.scrollTo({ top: 0 });
}

function start() {
  const declarations = missingDeclarations(editor.text);
  if (declarations) editor.prepend(declarations);
  editor.draw();
  byId("query-error").textContent = "";
  run?.leave();
  run = new Run(currentRequest(), show);
  remember(run.request);
  run.start();
}

function show() {
  const { problem, request, answer } = run;
  showSummary(run);
  table.show(run);
  showStages(byId("answer-stages"), answer?.stages ?? [], "At load: the facts that it touches");
  if (!run.isBusy && document.activeElement === byId("cancel")) byId("run").focus();
  byId("cancel").hidden = !run.isBusy;
  if (problem?.line && request.query === editor.text) {
    editor.markFault(problem.line, problem.column ?? 1);
    byId("query-error").textContent = sentence(problem.message);
  }
  if (!run.isBusy) refresh();
}

/** The query goes after the #, which browsers do not send to the server. */
async function share() {
  const link = new URL(`#${new URLSearchParams(currentRequest())}`, location.href);
  history.replaceState(null, "", link);
  // There is no clipboard on a page that is served without TLS from another machine.
  const copied = await navigator.clipboard?.writeText(link.href).then(
    () => true,
    () => false,
  );
  byId("shared").textContent = copied ? "Copied." : "The link is in the address bar.";
}

function keepDraft() {
  byId("query-error").textContent = byId("shared").textContent = "";
  forThisTab.set("draft", currentRequest());
}

function edited() {
  if (location.hash.startsWith("#query=")) history.replaceState(null, "", "#query");
  keepDraft();
}

async function download(save) {
  const note = byId("downloads").firstElementChild;
  note.textContent = "Preparing…";
  await save().catch(report);
  note.textContent = "Download";
}

function report(problem) {
  byId("query-error").textContent = sentence(problem.message);
}

addCompletion(editor);
editor.area.addEventListener("input", edited);
byId("reasoning").onchange = byId("existential").onchange = edited;
byId("run").onclick = start;
byId("cancel").onclick = () => run.cancel().catch(report);
byId("share").onclick = share;
byId("query-view").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  start();
});

const choice = (title, hint, request) => ({ title, hint, act: () => ask(request) });
makeMenu(
  byId("examples"),
  () => examples.map(({ title, query }) => choice(title, gist(query), { query })),
  "There are none until the knowledge base has loaded.",
);
makeMenu(
  byId("history"),
  () => pastQueries().map(({ request, time }) => choice(gist(request.query), new Date(time).toLocaleString(), request)),
  "The queries that you run will be here.",
);
makeMenu(byId("downloads"), () =>
  downloadsOf(run).map(({ title, hint, save }) => ({ title, hint, act: () => download(save) })),
);

onGeneration(async () => {
  examples = await examplesOf(knowledge.vocabulary);
  const [{ title, query }] = examples;
  if (!editor.text) load({ query: (examples[0].query = `# ${title.replace(/\s+/g, " ")}\n${query}`) });
});
load(forThisTab.get("draft") ?? { query: "" });
