// The options of an import. Each hint gives the flag by which the importer's messages call it.

import { el, given, select } from "./dom.js";
import { labelled } from "./fields.js";

const items = (text) => text.split(";").map((item) => item.trim()).filter(Boolean);
const asCodes = (text) => Object.fromEntries(items(text).map((item) => [item.split("=")[0].trim(), item.split("=")[1] ?? ""]));
const codesText = (codes) => Object.entries(codes ?? {}).map((pair) => pair.join("=")).join("; ");

/** A folding form of `options`, which calls `change` with all of them whenever one is edited. */
export function optionsForm(options, change, open) {
  function text(name, label, hint, { value = options[name], put = (typed) => ({ [name]: typed || null }), list } = {}) {
    const input = el("input", { name, value: value ?? "", ...(list && { list }) });
    input.onchange = () => change({ ...options, ...put(input.value.trim()) });
    return labelled(label, input, hint);
  }

  function choice(name, label, hint, names) {
    const list = select([["", "As the file suggests"], ...Object.entries(names)], options[name], { name });
    list.onchange = () => change({ ...options, [name]: list.value || null });
    return labelled(label, list, hint);
  }

  function tick(name, label, hint) {
    const box = el("input", { type: "checkbox", name, checked: Boolean(options[name]) });
    box.onchange = () => change({ ...options, [name]: box.checked });
    return labelled(label, box, hint);
  }

  const codes = (field, label, example) =>
    text(field, label, `Such as ${example}\n--code`, {
      value: codesText(options.codes?.[field]),
      put: (typed) => ({ codes: { ...options.codes, [field]: asCodes(typed) } }),
    });

  const fields = [
    text("index", "Condition index", "One of the list, or your own as name=worst..best\n--index", { list: "indices" }),
    text("year", "Survey year", "For ratings with no date\n--year"),
    text("key", "Key of several columns", "Such as BRANCH+SECTION\n--map section_id", {
      value: options.map?.section_id,
      put: (typed) => ({ map: { ...options.map, section_id: typed || undefined } }),
    }),
    choice("kind", "The file holds", "--kind", { sections: "Sections", surveys: "Surveys", traffic: "Traffic", works: "Works" }),
    codes("surface", "Surface codes", "6=asphalt; 7=concrete"),
    codes("functional_class", "Class codes", "A=arterial; R=local"),
    codes("condition", "Ratings given as words", "G=85; P=35"),
    text("missing", "Values that mean unknown", "Such as -1; 999\n--missing", {
      value: options.missing?.join("; "),
      put: (typed) => ({ missing: items(typed) }),
    }),
    choice("zeros", "A rating of 0", "--zeros", { rated: "Is a rating", unrated: "Means not rated" }),
    choice("duplicates", "Repeated rows", "--duplicates", { first: "Keep the first", last: "Keep the last", mean: "Average them", separate: "Keep each" }),
    choice("date_order", "Dates", "--date-order", { dmy: "Day first", mdy: "Month first", ymd: "Year first" }),
    choice("decimal", "Decimal mark", "--decimal", { point: "Point", comma: "Comma" }),
    text("sheet", "Sheet or layer", "To read only one\n--sheet"),
    text("encoding", "Encoding", "Such as cp1252\n--encoding"),
    text("crs", "Coordinate system", "Such as EPSG:2230\n--crs"),
    tick("replace", "This is the whole inventory", "Sections that it lacks are retired\n--replace"),
    tick("keep_unknown", "Keep unknown sections", "Until their inventory arrives\n--keep-unknown"),
  ];
  const indices = el("datalist", { id: "indices" }, Object.entries(given.indices).map(([value, label]) => el("option", { value, label })));
  const summary = el("summary", {}, "Options: index, year, codes and more");
  return el("details", { open }, summary, el("div", { className: "fields" }, fields), indices);
}
