// Adding a file. The write token is sent with that one request, and is not kept.

import * as api from "./api.js";
import { byId, counted, element, fill, sentence } from "./dom.js";
import { knowledge, refresh } from "./knowledge.js";

const form = byId("upload");
const outcome = form.querySelector("[role=status]");

form.onsubmit = async (event) => {
  event.preventDefault();
  const [file] = form.elements.file.files;
  const [button, before] = [form.querySelector("button"), knowledge.status?.triples.asserted ?? 0];
  button.disabled = true;
  fill(outcome, element("p.verdict.busy", `Adding ${file.name}…`));
  try {
    await api.addFile(file, "application/octet-stream", form.elements.token.value);
    await refresh();
    form.elements.file.value = "";
    fill(outcome, element("p", `Added ${file.name}: ${counted(knowledge.status.triples.asserted - before, "new triple")}.`));
  } catch (problem) {
    fill(outcome, element("p.bad", `Not added. ${sentence(problem.message)}`));
  }
  button.disabled = false;
};
