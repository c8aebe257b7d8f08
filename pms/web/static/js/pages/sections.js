import { call, reporting } from "../api.js";
import { conditionColumn, lengthColumn, named, roadColumns, sectionColumn } from "../cells.js";
import { $, address, given } from "../dom.js";
import { dataTable, records } from "../table.js";

const columns = [
  sectionColumn,
  ...roadColumns,
  { key: "route", title: "Route", className: "whole" },
  { key: "district", title: "District", filter: "All districts" },
  { key: "functional_class", title: "Class", filter: "All classes" },
  { key: "surface", title: "Surface", filter: "All surfaces" },
  lengthColumn(),
  conditionColumn("condition", given.index, "band"),
  { key: "band", title: "Band", filter: "Any condition", hidden: true },
  { key: "surveyed", title: "Surveyed", numeric: true },
  { key: "work_year", title: "Next work", numeric: true },
  { key: "treatment", title: "Treatment" },
];

reporting(async () => {
  const rows = records(await call("GET", address("/api/sections", { plan: given.plan })));
  if (rows.every(({ condition }) => Number.isInteger(condition ?? 0))) given.decimals = 0;
  dataTable($("#table"), named(rows), columns, { noun: "sections", search: new URLSearchParams(location.search).get("q") ?? "" });
})();
