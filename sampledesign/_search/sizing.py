"""How many samples each zone gets, for one pattern.

Searching a layout is dear, so the counts are chosen on each zone's expected curve, searched, and
chosen again until the choice stands. The plans are certified exactly on the way, and the gap
between their exact and combined variances, which is the covariance between zones, corrects the
limit that the next choice must keep.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .._arrays import Floats, Integers
from .._parallel import parallel_map
from .campaign import Campaign, Option, Plan
from .curve import Curve
from .knapsack import choose, efficient

_SCOUTING = 0.08  # of the full effort
_TRADE_OFF = (0.5, 0.7, 0.85, 1.2, 1.5, 2.0)
_FIRST_REACH = 400  # no first trial is larger: the target may turn out hopeless
_HOPELESS = 1.3


class Sizing:
    def __init__(self, campaign: Campaign, pattern: str, advance: Callable[[float], None]) -> None:
        self.campaign, self.pattern, self._advance = campaign, pattern, advance
        site = campaign.site
        self.curves = [Curve(campaign, zone, pattern) for zone in range(len(site.zones))]
        self.plans: dict[tuple[Option, ...], Plan] = {}
        self.effort = site.search.effort * max(min(1.0, 2.5 / len(self.curves)), 0.15)
        self.max_variance = math.inf
        self.most = site.search.max_count
        self.budget = math.inf
        target = site.target
        self.spends = target is not None and target.max_variance is None
        """True for a count or a budget: seek the least variance, not the least cost."""
        if target is not None and target.max_variance is not None:
            self.max_variance = target.max_variance
        elif target is not None and target.kind == "count":
            self.most = min(self.most, int(target.value))
        elif target is not None:
            self.budget = target.value
        self._inflation = 1.0

    def run(self) -> Plan | None:
        """The best plan that meets the targets, or else the nearest miss; None with no layout."""
        if not self.spends and all(0 in c.trials and c.fewest == 0 for c in self.curves):
            as_it_is = self._certified([curve.options[0] for curve in self.curves])
            if self.meets(as_it_is):
                self._sketch_trade_off([0] * len(self.curves))
                return as_it_is
        counts = self._scout()
        if counts is not None:
            self._sketch_trade_off(counts)
            self._advance(0.3)
            self._refine(counts)
        return self.best() or self._nearest_miss()

    def meets(self, plan: Plan) -> bool:
        return (
            plan.sizing_variance <= self.max_variance * (1 + 1e-12)
            and plan.count <= self.most
            and plan.cost <= self.budget * (1 + 1e-12)
            and all(
                option.sizing_variance <= curve.max_variance * (1 + 1e-12)
                for option, curve in zip(plan.options, self.curves, strict=True)
            )
        )

    def best(self) -> Plan | None:
        return min(filter(self.meets, self.plans.values()), key=self.rank, default=None)

    def rank(self, plan: Plan) -> tuple[float, float]:
        cost = float(f"{plan.cost:.12g}")
        return (plan.sizing_variance, cost) if self.spends else (cost, plan.sizing_variance)

    def shortfall(self, plan: Plan) -> float:
        """The largest ratio of a variance to its target."""
        zones = zip(plan.options, self.curves, strict=True)
        ratios = [option.sizing_variance / curve.max_variance for option, curve in zones]
        return max(plan.sizing_variance / self.max_variance, *ratios)

    def expected_shortfall(self, plan: Plan) -> float:
        """The same at the utmost counts, which a hopeless search stops short of."""
        counts = self.utmost()
        if counts is None:
            return self.shortfall(plan)
        zones = zip(counts, self.curves, strict=True)
        values = np.concatenate([curve.expected(np.array([n]), self.effort) for n, curve in zones])
        overall = self.campaign.survey.combined(values) * self._inflation / self.max_variance
        worst = max(overall, *(values / [curve.max_variance for curve in self.curves]))
        return min(worst, self.shortfall(plan))

    def _scout(self) -> list[int] | None:
        """Home in on the counts with quick searches, growing by steps. None if it is hopeless."""
        counts: list[int] | None = None
        reach = max(_FIRST_REACH, 20 * len(self.curves))
        for step in range(10):
            previous, counts = counts, self._allocate(counts, 1.0)
            if counts is None:
                counts = self._allocate(previous, _HOPELESS)
            hopeless = counts is None
            counts = counts or self.utmost()
            if counts is None:
                return None
            shrink = 1.0 if self.spends else min(1.0, reach / max(sum(counts), 1))
            self._try([self._scaled(counts, shrink)], _SCOUTING)
            reach *= 4
            if hopeless and step > 0 and self._allocate(counts, _HOPELESS) is None:
                return None
            if previous and shrink == 1 and abs(sum(counts) - sum(previous)) <= 0.15 * sum(counts):
                break
        return counts

    def _refine(self, counts: list[int]) -> None:
        few = len(self.curves) <= 4
        rounds = 12 if few else 3
        for step in range(rounds + 12):
            if step >= rounds and self.best():
                break
            # Once time is up with no plan in hand, aim lower and lower until one is.
            caution = 1 - 0.004 * 1.5 ** (step - rounds) if step >= rounds else 1.0
            chosen = self._allocate(counts, caution) or self.utmost()
            if chosen is None:
                break
            counts = chosen
            fresh = self._try([counts], 1.0)
            self._settle()
            if not fresh and few:
                fresh = self._try(self._neighbours(counts), 1.0, certify=False)
                self._settle()
            self._advance(0.9 - 0.6 * 0.6 ** (step + 1))
            if not fresh and self.best():
                break
        if 1 < len(self.curves) <= 6:
            self._certify_near_ties()

    def _neighbours(self, counts: list[int]) -> list[list[int]]:
        """A curve that is not smooth can hide a better count next door."""
        if sum(counts) > 500:
            return []
        steps = (-1, 1) if len(counts) > 1 else () if self.spends else (-1,)
        return [self._scaled([n + step for n in counts], 1.0) for step in steps]

    def _scaled(self, counts: Sequence[int], factor: float) -> list[int]:
        zones = zip(counts, self.curves, strict=True)
        return [min(max(round(n * factor), curve.fewest), curve.most) for n, curve in zones]

    def _try(self, allocations: Iterable[list[int]], share: float, certify: bool = True) -> bool:
        """Search the counts not yet searched this hard. True if there were any."""
        allocations, effort = list(allocations), share * self.effort
        wanted = {(zone, n) for counts in allocations for zone, n in enumerate(counts)}
        jobs = [job for job in wanted if not self.curves[job[0]].has_tried(job[1], effort)]
        jobs.sort(key=lambda job: (-job[1], job[0]))
        trials = parallel_map(lambda job: self.curves[job[0]].search(job[1], effort), jobs)
        for (zone, count), trial in zip(jobs, trials, strict=True):
            self.curves[zone].trials[count] = trial
        for counts in allocations if certify else ():
            options = [c.trials[n].option for c, n in zip(self.curves, counts, strict=True)]
            if None not in options:
                plan = self._certified([option for option in options if option])
                if len(allocations) == 1:
                    self._calibrate(plan)
        return bool(jobs)

    def _certified(self, options: Sequence[Option]) -> Plan:
        key = tuple(options)
        if key not in self.plans:
            self.plans[key] = self.campaign.certify(key)
        return self.plans[key]

    def _combined(self, options: Sequence[Option]) -> float:
        return self.campaign.survey.combined([option.sizing_variance for option in options])

    def _calibrate(self, plan: Plan) -> None:
        if min(plan.sizing_variance, self._combined(plan.options)) > 0:
            self._inflation = plan.sizing_variance / self._combined(plan.options)

    def _allocate(self, near: list[int] | None, leeway: float) -> list[int] | None:
        """The best counts on the expected curves, with every target eased by `leeway`."""
        menus = [
            _menu(curve, self.most, None if near is None else near[zone])
            for zone, curve in enumerate(self.curves)
        ]
        values = [c.expected(menu, self.effort) for c, menu in zip(self.curves, menus, strict=True)]
        picks = self._choose(menus, values, self.max_variance * leeway / self._inflation, leeway)
        return picks and [int(menu[pick]) for menu, pick in zip(menus, picks, strict=True)]

    def utmost(self) -> list[int] | None:
        """The counts that come nearest to the targets within the limits."""
        for leeway in np.geomspace(1.05, 1e12, 2) if self.spends else ():
            if counts := self._allocate(None, leeway):
                return counts
        menus = [_menu(curve, self.most, None) for curve in self.curves]
        values = [c.expected(menu, self.effort) for c, menu in zip(self.curves, menus, strict=True)]
        weights = self.campaign.survey.shares**2 / min(self.max_variance, 1e200)
        misses = [
            value * (weight + 1 / curve.max_variance)
            for value, weight, curve in zip(values, weights, self.curves, strict=True)
        ]
        picks = None if self.spends else choose(misses, [1.0 * menu for menu in menus], self.most)
        return picks and [int(menu[pick]) for menu, pick in zip(menus, picks, strict=True)]

    def _choose(
        self, counts: list[Integers], values: list[Floats], limit: float, leeway: float = 1.0
    ) -> list[int] | None:
        campaign = self.campaign
        variances = [
            np.where(value <= curve.max_variance * leeway * (1 + 1e-12), share**2 * value, np.inf)
            for value, share, curve in zip(values, campaign.survey.shares, self.curves, strict=True)
        ]
        holes = [1.0 * menu for menu in counts]
        costs = [price * menu for price, menu in zip(campaign.hole_costs, holes, strict=True)]
        # Where the cap on holes binds, each hole is surcharged until the choice keeps under it.
        money = max(self.budget - campaign.site.fixed_cost, 0.0)
        for surcharge in (0.0, *(campaign.hole_costs.mean() * np.geomspace(0.03, 1e4, 12))):
            charged = [cost + surcharge * menu for cost, menu in zip(costs, holes, strict=True)]
            if not self.spends:
                picks = choose(charged, variances, limit)
            elif math.isinf(self.budget):
                picks = choose(variances, holes, self.most)
            else:
                picks = choose(variances, charged, money + surcharge * self.most)
            if picks is None:
                return None
            count, cost = np.sum(
                [(h[k], c[k]) for h, c, k in zip(holes, costs, picks, strict=True)], 0
            )
            if count <= self.most and cost <= money * (1 + 1e-12):
                return picks
            if not self.spends and np.ptp(campaign.hole_costs) == 0:
                break
        return (
            choose(variances, holes, min(self.most, money / campaign.hole_costs.max()))
            if self.spends
            else None
        )

    def _settle(self) -> None:
        """Choose among the layouts in hand, moving the limit until the exact variance just holds."""
        menus = [curve.options for curve in self.curves]
        counts = [np.array([option.count for option in menu], dtype=np.int64) for menu in menus]
        values = [np.array([option.sizing_variance for option in menu]) for menu in menus]
        limit, ceiling, seen = self.max_variance / self._inflation, math.inf, set()
        for _ in range(8):
            picks = self._choose(counts, values, limit)
            if picks is None or tuple(picks) in seen:
                return
            seen.add(tuple(picks))
            plan = self._certified([menu[pick] for menu, pick in zip(menus, picks, strict=True)])
            self._calibrate(plan)
            if not self.meets(plan):
                ceiling = self._combined(plan.options) * (1 - 1e-9)
            limit = min(self.max_variance / self._inflation, ceiling)

    def _certify_near_ties(self) -> None:
        """Covariances can reorder plans whose combined variances are close, so certify those too."""
        best = self.best()
        if best is None:
            return
        menus = []
        for curve, chosen in zip(self.curves, best.options, strict=True):
            options = [o for o in curve.options if o.sizing_variance <= curve.max_variance]
            options.sort(key=lambda option: abs(option.count - chosen.count))
            menus.append(options[: round(1000 ** (1 / len(self.curves)))])
        rivals = []
        for options in itertools.product(*menus):
            counts = [option.count for option in options]
            cost = float(self.campaign.hole_costs @ counts) + self.campaign.site.fixed_cost
            variance = self._combined(options) * self._inflation
            bar = best.sizing_variance if self.spends else self.max_variance
            affordable = (
                cost <= (self.budget if self.spends else best.cost) and sum(counts) <= self.most
            )
            if affordable and variance < 1.08 * bar:
                rivals.append((not self.spends and cost >= best.cost, variance, options))
        rivals.sort(key=lambda rival: rival[:2])
        size = best.count + len(self.campaign.site.samples.points)
        for *_, options in rivals[: int(np.clip(6000 / (size + 1), 4, 100))]:
            self._certified(options)

    def _sketch_trade_off(self, counts: list[int]) -> None:
        """Real designs around the target. They also anchor the curves."""
        total = sum(counts)
        if total < 10:
            base = np.array(counts) + 10 * self.campaign.survey.shares
            wanted = [
                _shared_out(base, total + extra)
                for extra in (-4, -2, 2, 5, 10, 20)
                if total + extra > 0
            ]
        else:
            factors = _TRADE_OFF if total <= 2500 else (0.5, 0.75, 1.25)
            totals = [round(total * factor) for factor in factors] + [total + 10] * (total < 40)
            wanted = [_shared_out(np.array(counts, dtype=float), n) for n in totals]
        allowed = [self._scaled(counts, 1.0) for counts in wanted]
        cap = self.campaign.site.search.max_count
        self._try([counts for counts in allowed if sum(counts) <= cap], _SCOUTING)

    def _nearest_miss(self) -> Plan | None:
        within = [p for p in self.plans.values() if p.count <= self.most and p.cost <= self.budget]
        return min(within, key=self.shortfall, default=None)

    def frontier(self, chosen: Plan) -> list[Plan]:
        """The chosen plan and, at spaced costs, the others that are not beaten."""
        plans = [
            plan
            for plan in self.plans.values()
            if chosen.count < 10 or 0.45 * chosen.count <= plan.count <= 2.1 * chosen.count
        ]
        plans = [
            plan for plan in plans
            if (plan.cost - chosen.cost) * (plan.variance - chosen.variance) < 0
            and (len(self.curves) == 1 or abs(plan.count - chosen.count) > 0.04 * chosen.count)
        ]  # fmt: skip
        plans.append(chosen)
        costs, variances = np.array([(plan.cost, plan.variance) for plan in plans]).T
        return [plans[index] for index in efficient(costs, variances)]


def _menu(curve: Curve, most: int, near: int | None) -> Integers:
    """The counts worth weighing: all the small ones, and finer steps near the last choice."""
    top = min(curve.most, most)
    counts = [np.geomspace(1, max(top, 1), 250).round(), [curve.fewest, top, *curve.trials]]
    if near:
        counts += [
            np.arange(near - 25, near + 26),
            np.linspace(0.8 * near, 1.25 * near, 150).round(),
        ]
    menu = np.unique(np.concatenate(counts).astype(np.int64))
    return menu[(menu >= curve.fewest) & (menu <= top)]


def _shared_out(proportions: Floats, total: int) -> list[int]:
    """Whole numbers in proportion, with the given sum."""
    marks = np.round(np.cumsum(proportions) * total / proportions.sum())
    return np.diff(marks, prepend=0).astype(int).tolist()  # type: ignore[no-any-return]
