import { call, reporting } from "../api.js";
import { conditionColumn, lengthColumn, sectionColumn } from "../cells.js";
import { $, address, given } from "../dom.js";
import { dataTable, records } from "../table.js";

const columns = [
  sectionColumn,
  { key: "name", title: "Name" },
  { key: "route", title: "Route" },
  { key: "from", title: "From" },
  { key: "to", title: "To" },
  { key: "district", title: "District", filter: "All districts" },
  { key: "functional_class", title: "Class", filter: "All classes" },
  { key: "surface", title: "Surface", filter: "All surfaces" },
  lengthColumn(),
  conditionColumn("condition", given.index, "band"),
  { key: "band", title: "Band", filter: "Any condition" },
  { key: "surveyed", title: "Surveyed", numeric: true },
  { key: "work_year", title: "Next work", numeric: true },
  { key: "treatment", title: "Treatment" },
];

reporting(async () => {
  const rows = records(await call("GET", address("/api/sections", { plan: given.plan })));
  dataTable($("#table"), rows, columns, { noun: "sections", search: new URLSearchParams(location.search).get("q") ?? "" });
})();
