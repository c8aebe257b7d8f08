// A modal form.

import { Refusal } from "./api.js";
import { button, el } from "./dom.js";
import { inPageTerms } from "./terms.js";

/** Show `content` until `accept()` succeeds or the user cancels. A refusal is shown inside the dialog. */
export function ask(title, content, acceptText, accept) {
  const refusal = el("p", { className: "refusal", role: "alert" });
  const actions = [el("button", { className: "primary" }, acceptText), button("Cancel", () => dialog.close())];
  const form = el("form", {}, el("h2", {}, title), content, refusal, el("div", { className: "actions" }, actions));
  const dialog = el("dialog", { "aria-label": title, onclose: () => dialog.remove() }, form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await accept();
      dialog.close();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal.replaceChildren(...inPageTerms(error.message));
    }
  };
  document.body.append(dialog);
  dialog.showModal();
}
