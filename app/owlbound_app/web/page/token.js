// The read token. It is kept for this tab only, and never goes into a URL.

import { byId } from "./dom.js";
import { forThisTab } from "./storage.js";

let token = forThisTab.get("token");
let asking = null;

export const currentToken = () => token;

/** Resolves to whether one was given. Requests that are refused at the same time share one dialog. */
export function askForToken() {
  const dialog = byId("sign-in");
  const input = dialog.querySelector("input");
  asking ??= new Promise((resolve) => {
    dialog.querySelector("p").textContent = token
      ? "That token was not accepted."
      : "Whoever runs the server has it. It is forgotten when you close this tab.";
    input.value = dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "given";
      if (given) forThisTab.set("token", (token = input.value));
      asking = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}
