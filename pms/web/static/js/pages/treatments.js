import { call, leaveFor, reporting } from "../api.js";
import { money } from "../cells.js";
import { ask } from "../dialog.js";
import { $, button, el, given } from "../dom.js";
import { fieldsOf } from "../fields.js";

const UNITS = { m2: "m²", yd2: "yd²", ft2: "ft²", lane_km: "lane-km", lane_mi: "lane-mile" };
const FIRST = ["name", "category", "cost", "per", "cost_by_class", "between", "reset", "gain", "wait_years", "surface"];
const EXTRAS = {
  per: { names: UNITS },
  cost_by_class: { hint: "Optional. These take the place of the cost above." },
  between: { label: `Applies at ${given.index}` },
  reset: { label: "Renews to", hint: "The condition afterwards. Give this or the next." },
  gain: { label: "Or improves by", hint: "The improvement in condition." },
  cap: { label: "Improves up to", hint: "The best condition that an improvement can reach." },
  learn_from: { hint: "Its other names in the works history, separated by semicolons." },
};
const { schema, catalogue } = given;
const treatments = catalogue.treatment;

async function save(changed, message) {
  await call("PUT", "/api/treatments", { ...catalogue, treatment: changed });
  leaveFor(location.pathname, `${message} Plans made from now on use it.`);
}

function edit(treatment) {
  const rest = Object.keys(schema.properties).filter((name) => !FIRST.includes(name) && name !== "ride_share");
  const [first, more] = [FIRST, rest].map((names) => fieldsOf(schema, names, treatment ?? {}, EXTRAS));
  const content = [
    el("div", { className: "fields" }, first.nodes),
    el("details", {}, el("summary", {}, "Classes, later wear and more"), el("div", { className: "fields" }, more.nodes)),
  ];
  ask(treatment?.name ?? "A new treatment", content, "Save", () => {
    const values = { ...first.read(), ...more.read() };
    const changed = treatment ? treatments.map((old) => (old === treatment ? values : old)) : [...treatments, values];
    return save(changed, "The catalogue is saved.");
  });
}

function remove(treatment) {
  const kept = treatments.filter((other) => other !== treatment);
  ask(`Remove ${treatment.name}?`, el("p", {}, "Saved plans keep it."), "Remove", () => save(kept, "The catalogue is saved."));
}

/** The range of unit costs. A price by the square metre is also shown in the agency's unit of area, if that differs. */
function costs({ cost, cost_by_class, per }) {
  const all = [cost, ...Object.values(cost_by_class)];
  const written = (unit, size) => {
    const ends = [Math.min(...all), Math.max(...all)].map((amount) => money(amount * size, amount < 1000 ? 2 : 0));
    return `${[...new Set(ends)].join("–")} / ${unit}`;
  };
  const converted = per === "m2" && given.units === "us" && el("div", { className: "small" }, written(...given.area));
  return [written(UNITS[per], 1), converted];
}

function row(treatment) {
  const { name, category, surface, functional_class, between, reset, gain } = treatment;
  const action = (text, act) => button(text, () => act(treatment), { className: "quiet", "aria-label": `${text} ${name}` });
  const cells = [
    [el("strong", {}, name), el("div", { className: "small" }, category)],
    [surface.join(", "), el("div", { className: "small" }, functional_class.join(", ") || "every class")],
    between.join(" to "),
    reset === null ? `Improves by ${gain}` : `Renews to ${reset}`,
    costs(treatment),
    [action("Edit", edit), action("Remove", remove)],
  ];
  return el("tr", {}, cells.map((content, place) => el("td", { className: place > 3 ? "number" : "" }, content)));
}

const titles = ["Treatment", "Suits", `Applies at ${given.index}`, "Effect", "Cost", "Change"];
const headers = titles.map((title, place) => el("th", { scope: "col", className: place > 3 ? "number" : "" }, title));
$("#catalogue").append(el("table", {}, el("thead", {}, el("tr", {}, headers)), el("tbody", {}, treatments.map(row))));
$("#add").onclick = () => edit(null);
$("#reset").onclick = reporting(async () => {
  if (!confirm("Discard your changes to the catalogue?")) return;
  await call("DELETE", "/api/treatments");
  leaveFor(location.pathname, "The built-in catalogue is back.");
});
