import { call, leaveFor } from "../api.js";
import { ask } from "../dialog.js";
import { $$, el } from "../dom.js";

for (const control of $$("[data-delete]")) {
  control.onclick = () =>
    ask(`${control.getAttribute("aria-label")}?`, el("p", {}, "This cannot be undone."), "Delete", async () => {
      await call("DELETE", `/api/plans/${control.dataset.delete}`);
      leaveFor("/plans", "The plan is deleted.");
    });
}
