"""A second, plain reading of the planning rules, for PCI networks. It shares only the forecast with the product.

It lists each unit's strategies by recursion, follows them in NumPy, and picks among them by brute force or by one MILP.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from pms.markov import vectors
from pms.markov.ensemble import KNOTS


def follow(start, wear, pace, jobs):
    """(years, paths): scores after each year's job, and the wear factor in each of the next 100 years."""
    scores, found, lasting, factors = start.astype(float), [], 1.0, np.ones(len(pace) + 101)
    for year, steps in enumerate(pace):
        knot = np.minimum(scores // 4, len(KNOTS) - 2).astype(int)
        low, high = (wear[np.arange(len(scores)), knot + side] for side in (0, 1))
        scores = np.maximum(scores - (low + (high - low) * (scores / 4 - knot)) * steps * factors[year], 0)
        if job := jobs.get(year):
            scores = np.maximum(scores, job.reset or np.minimum(scores + job.gain, job.cap or 100))
            lasting = (1.0 if job.reset else lasting) * (1.0 if job.effect_years else job.wear_factor)
            factors[year + 1 :] = lasting
            factors[year + 1 : year + 1 + (job.effect_years or 0)] *= job.wear_factor
        found.append(scores)
    return np.array(found), factors[len(pace) :]


@dataclass
class Strategy:
    jobs: dict
    benefit: float
    use: np.ndarray


class Oracle:
    """Takes a scenario as the mapping that a user would write, with plain numbers for money."""

    late_year = -1
    """The year whose pace of wear lasts after the plan."""

    def __init__(self, forecaster, catalogue, scenario):
        self.given, self.listed = scenario, {job.name: job for job in catalogue.treatment}
        self.inputs, self.states = forecaster.inputs, forecaster.states
        self.sections, self.area = forecaster.network.sections, forecaster.network.area_m2
        self.years = scenario["start_year"] + np.arange(scenario["years"])
        self.paths = forecaster.ensemble(np.arange(len(self.area)), self.years[0], len(self.years))
        self.today = self.paths.start.mean(axis=1, dtype=float)
        since = self.years - scenario.get("price_year", self.years[0])
        self.prices = (1 + scenario.get("inflation_percent", 0) / 100) ** since
        self.rows = list(self._rows())
        self.limits = np.array([limit for _, limit in self.rows])

        joined = [list(np.flatnonzero(self.covers(project))) for project in scenario.get("project", [])]
        self.units = joined + [[row] for row in range(len(self.area)) if not any(row in unit for unit in joined)]
        self.strategies = [
            [s for jobs in self._extend(unit, {}, 0) if (s := self.appraise(unit, jobs))] for unit in self.units
        ]

    def covers(self, rule):
        chosen = np.ones(len(self.area), bool)
        for key, column in {
            "sections": "section_id",
            "district": "district",
            "functional_class": "functional_class",
        }.items():
            if key in rule:
                chosen &= self.sections[column].isin(np.atleast_1d(rule[key])).to_numpy()
        return chosen

    def during(self, rule):
        return (self.years >= rule.get("from_year", 0)) & (self.years <= rule.get("to_year", 9999))

    def brute_force(self):
        """The greatest benefit over every combination, or minus infinity."""
        benefit, use = self._combinations()
        return benefit[(use <= self.limits + 1e-7).all(axis=1)].max(initial=-np.inf)

    def least_budget(self):
        """By brute force, for a scenario whose first rows are yearly budgets."""
        use, years = self._combinations()[1], len(self.years)
        return use[(use <= self.limits + 1e-7)[:, years:].all(axis=1), :years].max(axis=1).min(initial=np.inf)

    def whole_milp(self, gap):
        """The benefit that HiGHS finds in one model of every strategy, and its bound."""
        every = [strategy for unit in self.strategies for strategy in unit]
        owner = np.repeat(np.eye(len(self.units)), [len(unit) for unit in self.strategies], axis=1)
        rows = [LinearConstraint(owner, 1, 1), LinearConstraint(np.array([s.use for s in every]).T, ub=self.limits)]
        costs = [-strategy.benefit for strategy in every]
        found = milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=rows, options={"mip_rel_gap": gap})
        assert found.success, found.message
        return -found.fun, -found.mip_dual_bound

    def benefit_of(self, programme):
        """After checking that a programme is made of listed strategies and keeps every row."""
        chosen = []
        for unit, listed in zip(self.units, self.strategies, strict=True):
            tables = [programme[programme.section_id == self.sections.section_id[row]] for row in unit]
            wanted = [{j.year - self.years[0]: self.listed[j.treatment] for j in t.itertuples()} for t in tables]
            [match] = [strategy for strategy in listed if all(strategy.jobs == jobs for jobs in wanted)]
            chosen.append(match)
        assert (sum(strategy.use for strategy in chosen) <= self.limits + 1e-5 * (1 + abs(self.limits))).all()
        return sum(strategy.benefit for strategy in chosen)

    def appraise(self, unit, jobs):
        """None if the jobs break a minimum."""
        benefit, use = 0.0, np.zeros(len(self.rows))
        for row in unit:
            scores = self._scores(row, jobs)[0]
            if not self._keeps_minimums(row, scores):
                return None
            benefit += self._value(row, jobs) - self._value(row, {})
            use += [measure(row, jobs, scores) for measure, _ in self.rows]
        return Strategy(jobs, benefit, use)

    def _combinations(self):
        def pair(left, right):
            return (left[:, None] + right[None]).reshape(-1, left.shape[1])

        tables = [
            np.array([[s.benefit, *s.use] for s in unit]).reshape(-1, 1 + len(self.rows)) for unit in self.strategies
        ]
        every = reduce(pair, tables)
        return every[:, 0], every[:, 1:]

    def _scores(self, row, jobs):
        return follow(self.paths.start[row], self.paths.wear[row], self.paths.pace[row], jobs)

    def _commitment(self, row, year):
        listed = self.given.get("committed", [])
        return next((work for work in listed if work["year"] == self.years[year] and self.covers(work)[row]), None)

    def _extend(self, unit, jobs, year):
        if year == len(self.years):
            yield jobs
        elif work := self._commitment(unit[0], year):
            last = max(jobs, default=None)
            if last is None or self._commitment(unit[0], last) or year >= last + jobs[last].wait_years:
                yield from self._extend(unit, jobs | {year: self.listed[work["treatment"]]}, year + 1)
        else:
            yield from self._extend(unit, jobs, year + 1)
            if all(year >= done + job.wait_years for done, job in jobs.items()):
                level = np.average([self._scores(row, jobs)[0][year].mean() for row in unit], weights=self.area[unit])
                run = reduce(lambda count, job: 0 if job.reset else count + 1, jobs.values(), 0)
                for job in self.listed.values():
                    in_range = job.between[0] <= level <= job.between[1] and run < (job.max_in_a_row or 99)
                    if in_range and self._allowed(unit, job, year):
                        yield from self._extend(unit, jobs | {year: job}, year + 1)

    def _allowed(self, unit, job, year):
        bans = [rule for rule in self.given.get("exclude", []) if self.during(rule)[year] and _counts(rule, job)]
        large = job.cost * self.area[unit].sum() * self.prices[year] >= self.given.get("min_project_cost", 0)
        return large and not any(self.covers(rule)[unit].any() for rule in bans)

    def _keeps_minimums(self, row, scores):
        rules = [rule for rule in self.given.get("minimum", []) if self.covers(rule)[row]]
        if "repair_failed_by" in self.given and self.today[row] < 25:
            rules.append({"condition": 25, "from_year": self.given["repair_failed_by"]})
        for rule in rules:
            kept = scores.mean(axis=1) >= rule["condition"]
            if "probability" in rule:
                kept = self._chance(scores, rule["condition"]) >= rule["probability"]
            if not kept[self.during(rule)].all():
                return False
        return True

    def _chance(self, scores, condition):
        return vectors(np.atleast_2d(scores), self.states)[:, self.states.values >= condition].sum(axis=1)

    def _price(self, row, year, job):
        work = self._commitment(row, year) or {}
        if "cost" in work:
            return work["cost"] * self.area[row] / self.area[self.covers(work)].sum()
        return job.cost * self.area[row] * self.prices[year]

    def _value(self, row, jobs):
        scores, factors = self._scores(row, jobs)
        late_wear = (self.paths.wear[row] * self.paths.pace[row, self.late_year, :, None]).mean(axis=0)
        yearly, score = list(scores), scores[-1].mean()
        for factor in factors[: self.given.get("residual_years", 15)]:
            score = max(score - factor * np.interp(score, KNOTS, late_wear), 0)
            yearly.append(np.array([score]))
        discount = (1 + self.given.get("discount_percent", 3) / 100) ** -np.arange(len(yearly), dtype=float)
        travel = 0.365 * self.inputs.aadt.to_numpy() * self.sections.length_m.to_numpy()
        objective = self.given.get("objective", "area")
        if objective != "cost":
            weight = self.area if objective == "area" else travel * self.area.sum() / travel.sum()
            return weight[row] / 3600 * discount @ [paths.mean() for paths in yearly]
        by_state = 0.06 * ((100 - self.states.values) / 75) ** 2
        users = travel[row] * discount @ [vectors(paths[None], self.states)[0] @ by_state for paths in yearly]
        agency = sum(discount[year] * self._price(row, year, job) / self.prices[year] for year, job in jobs.items())
        salvage = discount[-1] * max(job.cost for job in self.listed.values()) * self.area[row] * score / 100
        return salvage - users - agency

    def _rows(self):
        """(measure, limit) pairs. A measure takes one section's row, jobs and scores; sums stay within limits."""
        count = len(self.years)
        budgets = np.broadcast_to(self.given["budget"], count)
        for year in range(count):
            years = np.arange(0 if self.given.get("carry_over") else year, year + 1)
            yield self._spending({}, years, 1), budgets[years].sum()
        for rule in self.given.get("spending", []):
            covered = np.flatnonzero(self.during(rule))
            for years in [covered] if rule.get("per") == "plan" else covered[:, None]:
                for key, sign in (("at_most", 1), ("at_least", -1)):
                    if (amount := rule.get(key)) is not None:
                        limit = float(amount[:-1]) / 100 * budgets[years].sum() if isinstance(amount, str) else amount
                        yield self._spending(rule, years, sign), sign * limit
        for rule in self.given.get("target", []):
            for year in np.flatnonzero(self.during(rule)) if "from_year" in rule else [count - 1]:
                yield self._target(rule, year)

    def _spending(self, rule, years, sign):
        covered = self.covers(rule)

        def measure(row, jobs, scores):
            total = 0.0
            for year, job in jobs.items():
                parts = (self._commitment(row, year) or {}).get("spread_years", 1)
                share = sum(year <= paid < year + parts for paid in years) / parts
                total += self._price(row, year, job) * share * _counts(rule, job)
            return sign * total * covered[row]

        return measure

    def _target(self, rule, year):
        share = self.covers(rule) * self.area / self.area[self.covers(rule)].sum()
        if "condition" in rule:
            level = share @ self.today if rule["condition"] == "today" else rule["condition"]
            return lambda row, jobs, scores: -share[row] * scores[year].mean(), -level
        if "share_good" in rule:
            return lambda row, jobs, scores: -share[row] * self._chance(scores[year], 71)[0], -rule["share_good"]
        if "share_poor" in rule:
            return lambda row, jobs, scores: share[row] * (1 - self._chance(scores[year], 56)[0]), rule["share_poor"]

        def backlog(row, jobs, scores):
            level = scores[year].mean()
            costs = [
                job.cost for job in self.listed.values() if job.reset and job.between[0] <= level <= job.between[1]
            ]
            return min(costs) * self.area[row] * self.prices[year] if level < 56 else 0.0

        return backlog, rule["backlog"]


def _counts(rule, job):
    return rule.get("category", job.category) == job.category and rule.get("treatment", job.name) == job.name
