// What the browser remembers, kept apart for each path prefix. The page works without it.

const keyOf = (name) => `owlbound ${new URL("..", import.meta.url).pathname} ${name}`;

function shelf(kind) {
  return {
    get(name) {
      try {
        return JSON.parse(window[kind].getItem(keyOf(name)));
      } catch {
        return null;
      }
    },
    set(name, value) {
      try {
        window[kind].setItem(keyOf(name), JSON.stringify(value));
      } catch {
        // Storage is full or turned off.
      }
    },
  };
}

export const lasting = shelf("localStorage");
export const forThisTab = shelf("sessionStorage");
