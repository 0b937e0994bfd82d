// The queries that were run in this browser, the latest first.

import { lasting } from "./storage.js";

const MOST = 50;
const LONGEST = 20_000;

export const pastQueries = () => lasting.get("history") ?? [];

export function remember(request) {
  if (request.query.length > LONGEST) return;
  const others = pastQueries().filter((past) => past.request.query !== request.query);
  lasting.set("history", [{ request, time: Date.now() }, ...others].slice(0, MOST));
}

/** One line, without the declarations and comments that most queries begin with. */
export const gist = (query) =>
  query
    .replace(/^\s*(#.*|(PREFIX\s+\S*|BASE)\s*<[^>]*>)/gim, "")
    .replace(/\s+/g, " ")
    .trim();
