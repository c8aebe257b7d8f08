import { Refusal, reporting, upload } from "../api.js";
import { $, $$, button, el, given } from "../dom.js";
import { fieldsOf } from "../fields.js";
import { start } from "../jobs.js";

const BASICS = ["budget", "start_year", "years", "name"];
const RULES = {
  spending: ["Spending floors and caps", "Add a floor or cap"],
  target: ["Targets", "Add a target"],
  minimum: ["Minimum condition", "Add a minimum"],
  exclude: ["Exclusions", "Add an exclusion"],
  committed: ["Committed work", "Add committed work"],
  project: ["Sections done together", "Add a project"],
};
const { schema, scenario } = given;
const EXTRAS = {
  budget: { label: "Yearly budget", hint: "Such as 750k or 60M. To vary it, give one for each year: 5M; 6M; 7M", several: true },
  start_year: given.last_survey && { hint: `The newest rating is from ${given.last_survey}. Roads age until the plan starts.` },
  name: { label: "Name", hint: "Optional. It heads the report." },
  method: { names: given.methods },
  objective: { names: { area: "Condition, by area", traffic: "Condition, by traffic", cost: "Least total cost" } },
  sections: { hint: "Section ids, separated by semicolons." },
  district: { choices: given.districts, hint: "" },
  category: { choices: given.categories, hint: "" },
  treatment: { choices: given.treatments, hint: "" },
  functional_class: { hint: "" },
  surface: { hint: "" },
};

function definitionOf(property) {
  const { $ref } = property.items ?? property.anyOf[0];
  return schema.$defs[$ref.split("/").pop()];
}

/** A list of rules of one kind, which the user adds to and removes from. */
function ruleList(name, [title, addText]) {
  const definition = definitionOf(schema.properties[name]);
  const isList = (key) => definition.properties[key].type === "array";
  const keys = Object.keys(definition.properties).sort((a, b) => isList(a) - isList(b));
  const list = el("div");
  const rules = new Set();

  function add(values) {
    const rule = fieldsOf(definition, keys, values, { ...EXTRAS, name: {} });
    const remove = button("Remove", () => (rules.delete(rule), box.remove()), { className: "quiet" });
    const box = el("div", { className: "rule" }, el("div", { className: "fields" }, rule.nodes), remove);
    rules.add(rule);
    list.append(box);
    return box;
  }

  for (const values of scenario[name] ?? []) add(values);
  const adder = button(addText, () => $("input, select", add({})).focus());
  $("#rules").append(el("h3", {}, title), el("p", { className: "small" }, definition.description), list, adder);
  return () => [...rules].map((rule) => rule.read());
}

function grouping() {
  const definition = definitionOf(schema.properties.grouping);
  const fields = fieldsOf(definition, Object.keys(definition.properties), scenario.grouping ?? {});
  const box = el("div", { className: "fields", hidden: !scenario.grouping }, fields.nodes);
  const tick = el("input", { type: "checkbox", checked: !box.hidden, onchange: () => (box.hidden = !tick.checked) });
  $("#rules").append(el("h3", {}, "Grouping"), el("label", {}, tick, ` ${schema.properties.grouping.description}`), box);
  return () => (tick.checked ? fields.read() : undefined);
}

const others = Object.keys(schema.properties).filter((key) => !BASICS.includes(key) && !RULES[key] && key !== "grouping");
const [basics, settings] = [BASICS, others].map((names) => fieldsOf(schema, names, scenario, EXTRAS));
basics.nodes[0].dataset.question = "plan evaluate";
$("#basics").append(...basics.nodes);
$("#settings").append(...settings.nodes);
const readers = [...Object.entries(RULES).map(([name, words]) => [name, ruleList(name, words)]), ["grouping", grouping()]];
$("#rules-box").open = Boolean($(".rule") || scenario.grouping);

const form = $("#scenario");
function showQuestion() {
  for (const field of $$("[data-question]")) field.hidden = !field.dataset.question.includes(form.question.value);
}
$(".questions").onchange = showQuestion;
showQuestion();

async function request(question, values) {
  const unbudgeted = { ...values, budget: undefined };
  if (question === "hold") return ["/api/needs", { scenario: unbudgeted, hold: true }];
  if (question === "target") return ["/api/needs", { scenario: unbudgeted, target: $("#target").value }];
  if (question === "curve") return ["/api/budget-curve", unbudgeted];
  if (question === "plan") {
    if (values.budget === undefined) throw new Refusal("Give a yearly budget, such as 750k or 60M.");
    return ["/api/plans", values];
  }
  const [file] = $("#programme").files;
  if (!file) throw new Refusal("Choose the file that holds your programme.");
  return [`/api/uploads/${(await upload(file)).key}/evaluate`, values];
}

form.onsubmit = reporting(async () => {
  const values = { ...basics.read(), ...settings.read(), ...Object.fromEntries(readers.map(([name, read]) => [name, read()])) };
  await start(...(await request(form.question.value, values)), $("button.primary", form));
});
