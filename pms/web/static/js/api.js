// Calls to the server, and the notices that report them.

import { $, button, el } from "./dom.js";
import { inPageTerms } from "./terms.js";

export class Refusal extends Error {}

/** The JSON answer to a request. `body` is a FormData or anything that JSON can hold. */
export async function call(method, path, body) {
  const json = body !== undefined && !(body instanceof FormData);
  const headers = json ? { "Content-Type": "application/json" } : {};
  const response = await fetch(path, { method, headers, body: json ? JSON.stringify(body) : body }).catch(() => {
    throw new Refusal("The server did not answer. Check that pms serve is still running.");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Refusal(answer.error ?? `An unexpected error (${response.status}) stopped that. The server's log has the details.`);
  return answer;
}

/** Show a message, and perhaps a link, above the page, in place of the last. `kind` is "done" or "error". */
export function notify(kind, text, link) {
  const notice = el("div", { className: `notice ${kind}` }, el("p", {}, inPageTerms(text), link));
  notice.append(button("Dismiss", () => notice.remove(), { className: "quiet" }));
  $("#notices").replaceChildren(notice);
}

/** Go to a page and show a message there, with a link to a `file` if there is one. */
export function leaveFor(url, message, file) {
  sessionStorage.setItem("message", JSON.stringify({ message, file }));
  location.assign(url);
}

/** An event handler that shows a refusal in place of throwing it. */
export function reporting(action) {
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    try {
      await action(event);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      notify("error", error.message);
    }
  };
}

/** Send a file to the server, which answers with its `key`. */
export function upload(file) {
  const limit = Number(document.body.dataset.uploadLimit);
  // A browser cannot read a refusal while it is still sending, so the limit is checked here too.
  if (file.size > limit) throw new Refusal(`${file.name} is larger than the limit of ${limit / 1e6} MB.`);
  const body = new FormData();
  body.append("file", file);
  return call("POST", "/api/uploads", body);
}
