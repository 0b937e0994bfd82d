// The list of suggestions under the caret. Tab takes one; with no list open, Tab leaves the editor.

import { byId, element, fill } from "./dom.js";
import { missingDeclarations } from "./names.js";
import { suggest } from "./suggestions.js";

const COMPLETED_KINDS = ["name", "word", "keyword", "variable"];

export function addCompletion(editor) {
  const { area, frame } = editor;
  const list = byId("completions");
  let offered = [];
  let token;
  let chosen = 0;
  // Enter is for a new line, unless the user has moved into the list.
  let hasMoved = false;

  function close() {
    list.hidden = true;
    area.removeAttribute("aria-activedescendant");
  }

  function choose(index) {
    chosen = (index + offered.length) % offered.length;
    [...list.children].forEach((item, each) => (item.ariaSelected = String(each === chosen)));
    list.children[chosen].scrollIntoView({ block: "nearest" });
    area.setAttribute("aria-activedescendant", list.children[chosen].id);
  }

  function open(isAsked) {
    const caret = area.selectionStart;
    const earlier = editor.tokens.filter(({ start }) => start < caret);
    const isInWord = COMPLETED_KINDS.includes(earlier.at(-1)?.kind);
    token = isInWord ? earlier.pop() : { start: caret, text: "" };
    const typed = token.text.slice(0, caret - token.start);
    if (!isAsked && typed.length < 2 && typed !== ":") return close();
    offered = suggest(
      typed,
      earlier.findLast(({ kind }) => kind !== "space"),
      editor,
    );
    if (!offered.length || (!isAsked && offered.length === 1 && offered[0].text === typed)) return close();
    fill(
      list,
      offered.map(({ text, hint }, index) =>
        element(
          "li",
          { id: `completion-${index}`, role: "option", onclick: () => accept(index) },
          element("code", text),
          element("small.muted", hint),
        ),
      ),
    );
    list.hidden = false;
    const { left = 0, bottom = 0 } = editor.boxOf(token) ?? {};
    list.style.left = `${Math.max(0, Math.min(left - 10, frame.clientWidth - list.offsetWidth))}px`;
    list.style.top = `${bottom + 4}px`;
    hasMoved = isAsked;
    choose(0);
  }

  function accept(index) {
    editor.replace(token.start, token.start + token.text.length, offered[index].text);
    const declarations = missingDeclarations(editor.text);
    if (declarations) editor.prepend(declarations);
    if (offered[index].text.endsWith(":")) open(true);
    else close();
  }

  function onKey(event) {
    if (event.isComposing) return;
    const hasModifier = event.ctrlKey || event.metaKey || event.altKey || event.shiftKey;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.ctrlKey && event.key === " ") open(true);
    else if (list.hidden) return;
    else if (event.key === "Escape") close();
    else if (!hasModifier && (event.key === "Tab" || (event.key === "Enter" && hasMoved))) accept(chosen);
    else if (!hasModifier && step) {
      hasMoved = true;
      choose(chosen + step);
    } else return close();
    event.preventDefault();
  }

  // On the way down, so that it comes before the editor's own use of Enter.
  frame.addEventListener("keydown", onKey, { capture: true });
  area.addEventListener("input", (event) => (event.data?.length === 1 ? open(false) : close()));
  area.addEventListener("blur", close);
  area.addEventListener("click", close);
  list.addEventListener("mousedown", (event) => event.preventDefault());
}
