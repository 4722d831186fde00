// Asks for the token, where the server shows nothing without it.

import { checkIn } from "../connection.js";
import { byId, h, patch } from "../dom.js";
import { hasToken, keepToken } from "../server.js";
import { state } from "../state.js";

export function drawUnlock() {
  const form = byId("unlock");
  const opens = state.locked && form.hidden;
  form.hidden = !state.locked;
  form.onsubmit = (event) => {
    event.preventDefault();
    keepToken(new FormData(form).get("token"));
    checkIn();
  };
  patch(
    form,
    state.locked && [
      h(
        "label",
        null,
        "Token ",
        h("input", { name: "token", type: "password", autocomplete: "current-password", size: 30 }),
      ),
      h("button", { class: "primary" }, "Open"),
      h(
        "p",
        { class: hasToken() ? "attention" : "dim", role: "status" },
        hasToken() ? "That is not the display's token." : "This display needs its token.",
      ),
    ],
  );
  if (opens) form.elements.token.focus();
}
