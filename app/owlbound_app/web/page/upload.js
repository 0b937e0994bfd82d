// Adding a file. The write token goes with that one request, and is never stored.

import * as api from "./api.js";
import { byId, element, fill, sentence } from "./dom.js";
import { claimElement } from "./explanation.js";
import { refresh } from "./knowledge.js";

const REFUSALS = {
  unauthorized: "That is not the write token.",
  "read-only": "This server takes no writes. Start it with OWLBOUND_WRITE_TOKEN set.",
  clash: "It would make the knowledge base inconsistent.",
};
const form = byId("upload");
const outcome = form.querySelector("[role=status]");

form.onsubmit = async (event) => {
  event.preventDefault();
  const [file] = form.elements.file.files;
  const button = form.querySelector("button");
  button.disabled = true;
  fill(outcome, element("p.verdict.busy", `Adding ${file.name}…`));
  try {
    const { warnings } = await api.addFile(file, form.elements.token.value);
    await refresh();
    form.elements.file.value = "";
    fill(
      outcome,
      element("p.verdict", `Added ${file.name}.`),
      warnings.map(({ message }) => element("p.verdict.muted", message)),
    );
  } catch ({ code, message, clash }) {
    fill(
      outcome,
      element("p.verdict.bad", `Not added. ${REFUSALS[code] ?? sentence(message)}`),
      clash && claimElement(clash, true),
    );
  }
  button.disabled = false;
};
