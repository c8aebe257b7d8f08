// A searchable, sortable table. Only one page of rows is in the document, so its size does not matter.

import { button, capital, debounced, el, number, select } from "./dom.js";

const PAGE = 25;
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
const isMissing = (value) => value === null || value === undefined;

/** Rows from the server's `{columns, data}`. */
export function records({ columns, data }) {
  return data.map((values) => Object.fromEntries(columns.map((name, place) => [name, values[place]])));
}

/**
 * Each column has a `title`, and may have a `key` to sort and search by, `cell(row)` for its content, `numeric`,
 * `filter` (the words for "no filter") and `className`. A `hidden` column is only searched and filtered, and one with
 * no values is left out. `detail(row)` gives a line of text under each row, from its fourth column.
 */
export function dataTable(root, rows, allColumns, { noun, search = "", detail }) {
  const columns = allColumns.filter(({ key }) => !key || !rows.length || rows.some((row) => !isMissing(row[key])));
  const shown = columns.filter(({ hidden }) => !hidden);
  const searched = columns.filter(({ key, numeric }) => key && !numeric);
  const entries = rows.map((row) => ({ row, text: searched.map(({ key }) => row[key] ?? "").join(" ").toLowerCase() }));
  let matches = entries;

  const box = el("input", { type: "search", placeholder: "Search", value: search, "aria-label": "Search" });
  const filters = columns.filter((column) => column.filter).map((column) => filterFor(column, rows));
  const count = el("span", { className: "count", role: "status" });
  const body = el("tbody");
  const pages = pager(PAGE, (first, last) => {
    const across = (className, text, skip = 0) =>
      el("tr", { className }, skip > 0 && el("td", { colSpan: skip }), el("td", { colSpan: shown.length - skip }, text));
    const lines = matches.slice(first, last).flatMap(({ row }) => [
      el("tr", {}, shown.map((column) => cell(column, row))),
      ...(detail ? [across("detail", detail(row), 3)] : []),
    ]);
    body.replaceChildren(...(lines.length ? lines : [across("empty", `There are no ${noun} to show.`)]));
  });

  function refresh() {
    const words = box.value.toLowerCase().split(/\s+/);
    const chosen = filters.filter(({ value }) => value);
    matches = entries.filter(
      ({ row, text }) => chosen.every(({ name, value }) => `${row[name]}` === value) && words.every((w) => text.includes(w)),
    );
    count.textContent = `${number(matches.length)} of ${number(rows.length)} ${noun}`;
    pages.reset(matches.length);
  }

  function sortBy(column, header) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const compare = column.numeric ? (a, b) => a - b : collator.compare;
    for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    entries.sort(({ row: { [column.key]: a } }, { row: { [column.key]: b } }) =>
      isMissing(a) || isMissing(b) ? isMissing(a) - isMissing(b) : sign * compare(a, b),
    );
    refresh();
  }

  const headers = shown.map((column) => {
    const header = el("th", { scope: "col", className: column.numeric ? "number" : "" });
    header.append(column.key ? button(column.title, () => sortBy(column, header)) : column.title);
    return header;
  });
  box.oninput = debounced(refresh);
  for (const filter of filters) filter.onchange = refresh;
  root.replaceChildren(
    el("div", { className: "toolbar" }, box, filters.filter(({ length }) => length > 2), count),
    el("div", { className: "table" }, el("table", {}, el("thead", {}, el("tr", {}, headers)), body)),
    pages.node,
  );
  root.removeAttribute("aria-busy");
  refresh();
}

/** Previous and next buttons, which call `show(first, last)`. */
export function pager(size, show) {
  let [page, pages] = [0, 1];
  const [back, on] = [button("Previous", () => step(-1)), button("Next", () => step(1))];
  const place = el("span", { className: "small" });
  const node = el("div", { className: "actions" }, back, on, place);

  function turn(to) {
    page = to;
    [back.disabled, on.disabled, node.hidden] = [page === 0, page === pages - 1, pages === 1];
    place.textContent = `Page ${number(page + 1)} of ${number(pages)}`;
    show(page * size, (page + 1) * size);
  }

  function step(by) {
    turn(page + by);
    node.parentNode.scrollIntoView({ block: "start" });
    if (document.activeElement.disabled) (by > 0 ? back : on).focus({ preventScroll: true });
  }

  function reset(total) {
    pages = Math.max(1, Math.ceil(total / size));
    turn(0);
  }
  return { node, reset };
}

function filterFor({ key, title, filter }, rows) {
  const values = [...new Set(rows.map((row) => row[key]))].filter((value) => !isMissing(value)).map(String);
  const choices = values.sort(collator.compare).map((value) => [value, capital(value)]);
  return select([["", filter], ...choices], "", { name: key, "aria-label": title });
}

function cell(column, row) {
  const missing = column.key && isMissing(row[column.key]);
  const content = missing ? "–" : column.cell ? column.cell(row) : `${row[column.key]}`;
  return el("td", { className: column.numeric ? "number" : (column.className ?? "") }, content);
}
