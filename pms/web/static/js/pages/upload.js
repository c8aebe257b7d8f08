// Choosing a file, checking how it was read, and importing it.

import { call, leaveFor, reporting, upload } from "../api.js";
import { $, button, el, given, number, select } from "../dom.js";
import { optionsForm } from "../import_options.js";
import { start } from "../jobs.js";

const UNREAD = { ok: false, questions: [], problems: [], tables: [], changes: {}, notes: [] };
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
  options = changed;
  $("#notices").replaceChildren();
  show(report);
}

function show(report) {
  const focused = document.activeElement.name;
  panel.replaceChildren(
    el("h2", { tabIndex: -1 }, `Check how ${file.name} was read`),
    ...report.questions.map(question),
    ...problems(report),
    decision(report),
    optionsForm(options, (changed) => reporting(() => preview(changed))(), Boolean($("details", panel)?.open)),
    ...report.tables.flatMap(reading),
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

function decision({ ok, changes, notes, index }) {
  const counts = Object.entries(changes).map(
    ([kind, { added, updated }]) => `${number(added)} new ${kind}${updated ? ` (and ${number(updated)} changed)` : ""}`,
  );
  const rated = index ? ` The condition index is ${given.indices[index] ?? index}.` : "";
  const ready = counts.length ? `Ready to import ${counts.join(", ")}.${rated}` : "Everything in this file is stored already.";
  const go = button("Import", reporting(() => start(`/api/uploads/${file.key}/import`, options, go)), { className: "primary" });
  go.disabled = !ok;
  const again = Object.keys(options).length > 0 && button("Forget my corrections", reporting(() => preview({})));
  return el(
    "div",
    { className: "decision" },
    el("p", {}, ok ? ready : "Nothing has been stored. Settle the points above, or correct the options and columns below."),
    notes.map((note) => el("p", { className: "small" }, note)),
    el("div", { className: "actions" }, go, again, button("Choose another file", () => location.reload())),
  );
}

function reading({ source, rows, kinds, headers, sample, mapping, notes }) {
  const lines = headers.map((header, place) => {
    const read = mapping.find(({ column }) => column === header || column.split("+").includes(header));
    const values = [...new Set(sample.map((row) => row[place]).filter(Boolean))].slice(0, 4).join(", ");
    const cells = [el("td", {}, header), el("td", { className: "sample" }, values), el("td", {}, fieldChooser(header, read))];
    return { read, line: el("tr", {}, cells) };
  });
  const usedFirst = lines.sort((a, b) => !a.read - !b.read).map(({ line }) => line);
  return [
    el("h3", {}, `${source}: ${plural(rows, "row")}${kinds.length ? ` of ${kinds.join(" and ")}` : ""}`),
    el("ul", { className: "bullets small" }, notes.map((note) => el("li", {}, note))),
    table(["Column", "First values", "Read as"], usedFirst, "mapping"),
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

const choose = (chosen) =>
  reporting(async () => {
    $("#file").value = "";
    if (!chosen) return;
    file = await busy($("main"), () => upload(chosen));
    // A file that cannot be read at all may still yield to an option, such as its encoding.
    await preview({}).catch((error) => {
      show(UNREAD);
      throw error;
    });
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
