// A text area with colours, line numbers and a mark for an error. Undo, selection and input methods stay the browser's.

import { element, fill } from "./dom.js";
import { tokensOf } from "./lexer.js";

/** A longer text is shown without colours, which keeps typing quick. */
const LONGEST_COLOURED = 30_000;

export class Editor {
  #mirror;

  constructor(frame) {
    this.frame = frame;
    this.area = frame.querySelector("textarea");
    this.#mirror = frame.querySelector(".mirror");
    this.area.addEventListener("input", () => this.draw());
    this.area.addEventListener("keydown", (event) => this.#keepIndent(event));
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.draw();
  }

  /** As if it had been typed, so that it can be undone. */
  replace(start, end, text) {
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(start, end);
    if (!document.execCommand("insertText", false, text)) {
      this.area.setRangeText(text, start, end, "end");
      this.area.dispatchEvent(new Event("input"));
    }
  }

  prepend(text) {
    const { selectionStart: start, selectionEnd: end } = this.area;
    this.replace(0, 0, text);
    this.area.setSelectionRange(start + text.length, end + text.length);
  }

  /** The server counts from 1, and in code points. */
  markFault(line, column) {
    const lines = this.text.split("\n").slice(0, line);
    const before = [...lines.slice(0, -1), [...lines.at(-1)].slice(0, column - 1).join("")].join("\n");
    const solid = [...this.#mirror.querySelectorAll("span:not(.space)")];
    const fault = solid.find((span) => span.start + span.textContent.length > before.length) ?? solid.at(-1);
    fault?.classList.add("fault");
    fault?.parentElement.classList.add("faulty");
    this.area.focus();
    this.area.setSelectionRange(before.length, before.length);
  }

  /** The box of a token in the frame, if it is drawn on its own. */
  boxOf(token) {
    const drawn = [...this.#mirror.querySelectorAll("span")].findLast((span) => span.start <= token.start);
    return drawn && { left: drawn.offsetLeft, bottom: drawn.offsetTop + drawn.offsetHeight };
  }

  get tokens() {
    return this.text.length > LONGEST_COLOURED ? [{ kind: "plain", text: this.text, start: 0 }] : tokensOf(this.text);
  }

  /** This also clears the mark of an error. */
  draw() {
    const lines = [[]];
    for (const token of this.tokens) {
      let { start } = token;
      token.text.split("\n").forEach((text, index) => {
        if (index) lines.push([]);
        if (text) lines.at(-1).push(element(`span.${token.kind}`, { start }, text));
        start += text.length + 1;
      });
    }
    fill(
      this.#mirror,
      lines.map((spans) => element("div", spans)),
    );
  }

  #keepIndent(event) {
    if (event.key !== "Enter" || event.defaultPrevented || event.isComposing || event.ctrlKey || event.metaKey) return;
    const { selectionStart: start, selectionEnd: end } = this.area;
    const line = this.text.slice(0, start).split("\n").at(-1);
    event.preventDefault();
    this.replace(start, end, `\n${line.match(/^[ \t]*/)[0]}${line.trimEnd().endsWith("{") ? "  " : ""}`);
  }
}
