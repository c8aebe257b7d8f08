import { reporting } from "../api.js";
import { $, valuesOf } from "../dom.js";
import { start } from "../jobs.js";

function submitsTo(selector, pathOf) {
  const submit = ({ target, submitter }) => start(pathOf(submitter), valuesOf(target), submitter);
  $(selector)?.addEventListener("submit", reporting(submit));
}

submitsTo("#backtest", () => "/api/backtest");
submitsTo("#forecast", (pressed) => `/api/forecast/${pressed.value}`);
