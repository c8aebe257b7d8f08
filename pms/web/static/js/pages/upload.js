// Choosing a file, checking how it was read, and importing it.

import { call, leaveFor, reporting, upload } from "../api.js";
import { $, button, el, given, number, select } from "../dom.js";
import { labelled } from "../fields.js";
import { start } from "../jobs.js";

const panel = $("#preview");
const isTable = (value) => value?.constructor === Object;
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
let file;
let options = {};

function merged(old, more) {
  const entries = Object.entries(more).map(([key, value]) => [
    key,
    isTable(value) && isTable(old[key]) ? merged(old[key], value) : value,
  ]);
  return { ...old, ...Object.fromEntries(entries) };
}

async function busy(node, work) {
  node.setAttribute("aria-busy", "true");
  try {
    return await work();
  } finally {
    node.removeAttribute("aria-busy");
  }
}

/** Read the file again with other options. They are kept only if the server accepts them. */
async function preview(changed) {
  const report = await busy($("main"), () => call("POST", `/api/uploads/${file.key}/preview`, changed));
  const focused = document.activeElement.name;
  options = changed;
  $("#notices").replaceChildren();
  panel.replaceChildren(
    el("h2", { tabIndex: -1 }, `Check how ${file.name} was read`),
    ...report.questions.map(question),
    ...problems(report),
    decision(report),
    ...report.tables.flatMap(reading),
    settings(report),
  );
  [panel.hidden, $("#start").hidden] = [false, true];
  ((focused && $(`[name="${CSS.escape(focused)}"]`, panel)) || $("h2", panel)).focus();
}

const adjust = (more) => reporting(() => preview(merged(options, more)))();

function question({ text, choices, free }) {
  const answers = choices.map((choice) => button(choice.label, () => adjust(choice.options)));
  const typed = el("input", { required: true, size: 12, placeholder: free ?? "", "aria-label": text });
  const form = el("form", { className: "actions" }, answers, free && [typed, el("button", {}, "Use this")]);
  form.onsubmit = reporting(() => preview(merged(options, { [free]: typed.value })));
  return el("div", { className: "callout warning question" }, el("p", {}, el("strong", {}, text)), form);
}

function table(titles, rows, className = "") {
  const head = el("thead", {}, el("tr", {}, titles.map((title) => el("th", { scope: "col" }, title))));
  return el("div", { className: `table ${className}` }, el("table", {}, head, el("tbody", {}, rows)));
}

function problems(report) {
  if (!report.problems.length) return [];
  const rows = report.problems.map(({ column, reason, count, rows, values }) => {
    const listed = rows.slice(0, 8).map((row, n) => (values[n] ? `${row} (${values[n].slice(0, 30)})` : row));
    const more = count > listed.length ? ` and ${number(count - listed.length)} more` : "";
    return el("tr", {}, [column ?? "–", reason, listed.join(", ") + more].map((text) => el("td", {}, text)));
  });
  const skip = el("input", { type: "checkbox", name: "skip", checked: Boolean(options.skip_bad_rows) });
  skip.onchange = () => adjust({ skip_bad_rows: skip.checked });
  return [
    el("h3", {}, `${plural(report.rejected, "row")} cannot be used`),
    table(["Column", "Problem", "Rows"], rows),
    el("p", {}, el("label", {}, skip, " Leave these rows out, and give me a list of them")),
  ];
}

function decision({ ok, changes, notes }) {
  const counts = Object.entries(changes).map(
    ([kind, { added, updated }]) => `${kind}: ${number(added)} new${updated ? `, ${number(updated)} changed` : ""}`,
  );
  const ready = counts.length ? `Ready to import ${counts.join("; ")}.` : "Everything in this file is stored already.";
  const go = button("Import", reporting(() => start(`/api/uploads/${file.key}/import`, options, go)), { className: "primary" });
  go.disabled = !ok;
  const again = Object.keys(options).length > 0 && button("Forget my corrections", reporting(() => preview({})));
  return el(
    "div",
    { className: "decision" },
    el("p", {}, ok ? ready : "Settle the points above, or correct the columns below. Nothing has been stored."),
    notes.map((note) => el("p", { className: "small" }, note)),
    el("div", { className: "actions" }, go, again, button("Choose another file", () => location.reload())),
  );
}

function reading({ source, rows, kinds, headers, sample, mapping, notes }) {
  const lines = headers.map((header, place) => {
    const read = mapping.find(({ column }) => column === header || column.split("+").includes(header));
    const values = [...new Set(sample.map((row) => row[place]).filter(Boolean))].slice(0, 4).join(", ");
    const cells = [el("td", {}, header), el("td", { className: "sample" }, values), el("td", {}, fieldChooser(header, read))];
    return el("tr", {}, cells);
  });
  return [
    el("h3", {}, `${source}: ${plural(rows, "row")}${kinds.length ? ` of ${kinds.join(" and ")}` : ""}`),
    el("ul", { className: "bullets small" }, notes.map((note) => el("li", {}, note))),
    table(["Column", "First values", "Read as"], lines, "mapping"),
  ];
}

function fieldChooser(header, read) {
  const choices = [["", "Kept, but not used"], ...given.fields];
  if (read && !choices.some(([name]) => name === read.field)) choices.push([read.field, read.field]);
  const chooser = select(choices, read?.field ?? "", { name: `column ${header}`, "aria-label": `Read ${header} as` });
  chooser.classList.toggle("unused", !read);
  chooser.onchange = reporting(async () => {
    const map = Object.fromEntries(Object.entries(options.map ?? {}).filter(([, column]) => column !== header));
    if (chooser.value) map[chooser.value] = header;
    else map[read.field] = "";
    try {
      await preview({ ...options, map });
    } finally {
      chooser.value = read?.field ?? "";
    }
  });
  return chooser;
}

function settings({ index }) {
  function setting(name, label, hint, properties = {}) {
    const input = el("input", { name, value: options[name] ?? "", ...properties });
    input.onchange = () => adjust({ [name]: input.value.trim() || null });
    return labelled(label, input, hint);
  }
  const replace = el("input", { type: "checkbox", name: "replace", checked: Boolean(options.replace) });
  replace.onchange = () => adjust({ replace: replace.checked });
  return el(
    "div",
    { className: "fields" },
    setting("index", "Condition index", "One of the list, or your own as name=worst..best", { list: "indices", placeholder: index ?? "" }),
    el("datalist", { id: "indices" }, given.indices.map((value) => el("option", { value }))),
    setting("year", "Survey year", "For ratings that have no date."),
    setting("sheet", "Sheet or layer", "To read only one."),
    labelled("This is the whole inventory", replace, "Sections that it lacks are retired."),
  );
}

const choose = (chosen) =>
  reporting(async () => {
    $("#file").value = "";
    if (!chosen) return;
    file = await busy($("main"), () => upload(chosen));
    await preview({});
  })();

const drop = $("#drop");
$("#file").onchange = ({ target }) => choose(target.files[0]);
for (const type of ["dragover", "dragleave", "drop"]) {
  drop.addEventListener(type, (event) => {
    event.preventDefault();
    drop.classList.toggle("over", type === "dragover");
    if (type === "drop") choose(event.dataTransfer.files[0]);
  });
}

$("#units")?.addEventListener(
  "change",
  reporting(async ({ target }) => {
    await call("PUT", "/api/units", { units: target.value });
    leaveFor(location.pathname, "The units are changed.");
  }),
);
