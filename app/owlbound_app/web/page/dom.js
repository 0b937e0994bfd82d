// Building elements. A string always becomes a text node, so nothing from the data is ever read as markup.

export const byId = (id) => document.getElementById(id);

/** `element("p.muted", {title: "…"}, "text", child)`. The properties may be left out, and so may any child. */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(" ");
  if (children[0]?.constructor === Object) Object.assign(made, children.shift());
  fill(made, children);
  return made;
}

export function fill(parent, ...children) {
  const all = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) if (child) all.append(child);
  parent.replaceChildren(all);
}

export const number = (count) => count.toLocaleString("en");
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const duration = (seconds) => (seconds < 1 ? `${Math.ceil(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`);
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? "" : ".");
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export const badge = (status, text = status) => element(`span.status.${status}`, text);

/** Segments in proportion to their counts, each with its key as its class. */
export function bar(counts) {
  const segments = Object.entries(counts).filter(([, count]) => count > 0);
  return element(
    "div.bar",
    segments.map(([kind, count]) => {
      const segment = element(`span.${kind}`);
      segment.style.flexGrow = count;
      return segment;
    }),
  );
}
