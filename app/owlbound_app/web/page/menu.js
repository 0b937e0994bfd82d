// A <details class="menu"> as a list of actions.

import { element, fill } from "./dom.js";

/** `items` gives `{title, hint, act}` for each entry, when the menu opens. */
export function makeMenu(menu, items, whenEmpty = "") {
  const [summary, list] = menu.children;
  const close = () => (menu.open = false);
  summary.addEventListener("click", () => {
    const buttons = items().map(({ title, hint, act }) => {
      const onclick = () => {
        close();
        summary.focus();
        act();
      };
      return element("button", { onclick }, element("span", title), hint && element("small.muted", hint));
    });
    fill(list, buttons.length ? buttons : element("p.muted", whenEmpty));
  });
  menu.addEventListener("keydown", (event) => {
    const stops = [summary, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") {
      close();
      summary.focus();
    } else if (step && menu.open) {
      event.preventDefault();
      stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
    }
  });
  for (const kind of ["click", "focusin"]) {
    document.addEventListener(kind, (event) => event.composedPath().includes(menu) || close());
  }
}
