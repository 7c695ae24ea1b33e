"""What was drawn independently and assayed: single samples, or composites."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._arrays import Booleans, Floats, Integers
from ..._errors import InputError
from ..._files.names import natural_order
from ..._messages import listed, shown
from ..._remembering import remembered
from ..._results.estimate import Departure
from .assays import Assays
from .departures import departure
from .field_sheet import missing_cores
from .plan import WHOLE_SITE, Plan, rows_of

_UNEVEN_MIX = 0.05
"""The share of a composite that may come from the wrong strata before it is worth a warning."""


@dataclass(frozen=True, eq=False)
class Units:
    names: list[str]
    strata: list[str]
    """The name of each stratum. That of composites is all the ground that they share."""
    stratum: Integers
    zones: list[str]
    weights: Floats
    """As planned, so zero for a reserve."""
    points: Floats | None
    in_degrees: bool
    values: Floats
    """As in `Assays`."""
    over_range: Booleans
    order: Floats
    not_reached: Booleans
    lacking: Floats
    """The weight of the cores that are missing from a composite."""

    @remembered
    def measured(self) -> Booleans:
        return np.isfinite(self.values[:, 0])

    @remembered
    def stratum_weights(self) -> Floats:
        return self.by_stratum(self.weights)

    @remembered
    def stratum_zones(self) -> list[str]:
        """Empty for a stratum that lies in several."""
        members = rows_of(self.stratum.tolist())
        zones = [{self.zones[i] for i in members[h]} for h in range(len(self.strata))]
        return [own.pop() if len(own) == 1 else "" for own in zones]

    @remembered
    def zone_rows(self) -> dict[str, Integers]:
        return {zone: np.array(rows) for zone, rows in rows_of(self.zones).items()}

    def by_stratum(self, amounts: Floats | Booleans) -> Floats:
        return np.asarray(np.bincount(self.stratum, amounts, len(self.strata)), dtype=float)

    def inside(self, zone: str | None) -> Booleans:
        inside = np.full(len(self.zones), zone is None)
        if zone in self.zone_rows:
            inside[self.zone_rows[zone]] = True
        return inside

    def below(self, rows: Booleans | list[int]) -> float | None:
        """The highest detection limit, if these units have results and none was detected."""
        _, least, most = self.values[rows][self.measured[rows]].T
        return float(most.max()) if len(most) and np.all((least == 0) & (most > 0)) else None

    def named(self, which: Booleans) -> list[str]:
        return [self.names[i] for i in np.flatnonzero(which)]


def units_of(plan: Plan, assays: Assays, notes: list[str]) -> Units:
    source = plan.source
    counts = plan.drawn & (np.arange(len(plan.first)) == plan.first)
    bags = source.composites if assays.composited else [""] * len(counts)
    if assays.composited:
        counts &= ~source.reserve | np.array([bool(bag) for bag in bags])
    keys = zip(bags, source.clusters, plan.strata, strict=True)
    owners = [
        bag or (cluster and (stratum, cluster)) or row
        for row, (bag, cluster, stratum) in enumerate(keys)
    ]
    members = list(rows_of(owners, counts).values())
    values, over_range = _of_units(plan, assays, members)
    ground = _shared_ground(plan, members, notes) if assays.composited else {}
    firsts = [rows[0] for rows in members]
    names = [ground.get(plan.strata[row], plan.strata[row]) for row in firsts]
    # By name, and not as in the file: a file sorted by value must not decide which are paired.
    strata = sorted(set(names), key=lambda name: (natural_order(name), name))
    index = {name: h for h, name in enumerate(strata)}
    zones = [{source.zones[row] for row in rows} for rows in members]
    lacking = plan.weights * missing_cores(plan, assays)
    points = source.points
    if points is not None:
        points = (
            np.array([points[rows].mean(axis=0) for rows in members]) if ground else points[firsts]
        )
    return Units(
        names=[bags[row] or source.clusters[row] or plan.labels[row] for row in firsts],
        strata=strata,
        stratum=np.array([index[name] for name in names], dtype=np.int64),
        zones=[own.pop() if len(own) == 1 else "" for own in zones],
        weights=np.array([math.fsum(plan.weights[rows]) for rows in members]),
        points=points,
        in_degrees=source.in_degrees,
        values=values,
        over_range=over_range,
        order=source.order[firsts],
        not_reached=source.not_reached[firsts],
        lacking=np.array([lacking[rows].sum() for rows in members]),
    )


def _of_units(plan: Plan, assays: Assays, members: list[list[int]]) -> tuple[Floats, Booleans]:
    """The samples of a cluster were not drawn apart, so together they give one result."""
    source, firsts = plan.source, [rows[0] for rows in members]
    values, over_range = assays.values[firsts], assays.over_range[firsts]
    for index, rows in enumerate([] if assays.composited else members):
        if len(rows) > 1 and (known := [row for row in rows if np.isfinite(assays.values[row, 0])]):
            if len({source.zones[row] for row in rows}) > 1:
                raise InputError(
                    f"{source.table.where(rows[0])}: this cluster lies in several zones, so they "
                    "can have no figures of their own. Give --ignore "
                    f"{shown(source.heading('zone'))}."
                )
            source.table.fact("Each cluster counts as one result: the mean of its samples.")
            weights = np.where(
                plan.weights[known] > 0, plan.weights[known], plan.weights[rows].max() or 1
            )
            values[index] = np.average(assays.values[known], 0, weights)
            over_range[index] = assays.over_range[known].any()
    return values, over_range


def _shared_ground(plan: Plan, members: list[list[int]], notes: list[str]) -> dict[str, str]:
    """For each stratum, the name of the set of strata whose cores are mixed with its own."""
    source = plan.source
    covered = [frozenset(plan.strata[row] for row in rows) for rows in members]
    ground: dict[str, str] = {}
    uneven, short = [], []
    sets: dict[str, frozenset[str]] = {}
    taken = set(plan.strata)
    for rows, own in sorted(zip(members, covered, strict=True), key=lambda pair: -len(pair[1])):
        bag = source.composites[rows[0]] or plan.labels[rows[0]]
        whole = next((sets[stratum] for stratum in own if stratum in sets), None)
        if whole is None:
            whole = own
            sets |= dict.fromkeys(own, own)
            zones = {source.zones[row] for row in rows}
            name = min(own, key=natural_order)
            if len(own) > 1:
                name = zones.pop() if len(zones) == 1 and any(zones) else WHOLE_SITE
                if name in taken:
                    name = f"strata of {bag}"
            taken.add(name)
            ground |= dict.fromkeys(own, name)
        if not own <= whole or len(own) <= len(whole) / 2:
            raise InputError(
                f"{source.table.where(rows[0])}: {shown(bag)} takes cores from other strata than "
                "the composites beside it, so their spread gives no error. Each must take a core "
                "from every stratum of the site, or of one zone."
            )
        short += [bag] * (own < whole)
        weights = plan.weights[rows][plan.weights[rows] > 0]
        if (
            len(weights)
            and np.abs(weights / weights.sum() - 1 / len(weights)).sum() > 2 * _UNEVEN_MIX
        ):
            uneven.append(bag)
    if short:
        notes.append(
            f"Some composites lack the core of a stratum ({listed(short, 8)}), which biases the "
            "mean towards the other strata."
        )
    if uneven:
        notes.append(
            f"The cores of a composite differ in weight ({listed(uneven, 8)}). The estimate holds "
            "only if they were mixed in proportion to their weights, and not in equal parts."
        )
    return ground


def field_departures(units: Units) -> list[Departure]:
    """Results that are missing, and the reserves that were used."""
    spare, measured = units.weights == 0, units.measured
    early, needless = np.zeros_like(spare), np.zeros_like(spare)
    for rows in rows_of(units.stratum.tolist()).values():
        queue = sorted((i for i in rows if spare[i]), key=lambda i: np.nan_to_num(units.order[i]))
        wanted, skipped = sum(not spare[i] and not measured[i] for i in rows), False
        for i in queue:
            if measured[i]:
                early[i], needless[i] = skipped, wanted <= 0
                wanted -= 1
            elif not units.not_reached[i]:
                skipped = True
    return [
        *departure("missing", units.named(~spare & ~measured)),
        *departure("reserve", units.named(spare & measured)),
        *departure("reserve_out_of_order", units.named(early)),
        *departure("reserve_not_needed", units.named(needless)),
        *departure("over_range", units.named(units.over_range)),
    ]
