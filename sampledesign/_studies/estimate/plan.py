"""What a table's strata and weights say about how its points were drawn."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..._arrays import Booleans, Floats
from ..._errors import InputError
from ..._files.columns import words_of
from ..._files.roles import question
from ..._files.survey_table import SurveyTable
from ..._messages import figure, listed, shown

Key = TypeVar("Key", bound=Hashable)

WHOLE_SITE = "whole site"
USE_EVALUATE = (
    "Points on a grid, or placed freely, are no probability sample, and the data alone give no "
    "error for them. Name the file under [samples] in a scenario, and run sampledesign evaluate, "
    "which takes the error from the variogram."
)
_ROUNDING = 0.02
"""How far shares that were rounded for print may add up to something other than 1."""
_EXACT = 1e-4
_MASSES = 2  # the heaviest of some samples over the lightest, as a rule
_AREA_WORDS = {"area", "ha", "hectares", "acres", "size", "stratum"}


@dataclass(frozen=True, eq=False)
class Plan:
    """The rows of a table as they were drawn."""

    source: SurveyTable
    labels: list[str]
    """Each row's id, or else its place in the file."""
    strata: list[str]
    stratified: bool
    weights: Floats
    """What each row stands for; zero for a reserve, a repeat, or a row outside the sample."""
    first: list[int]
    """For each row, the first that describes the same sample."""
    areas: dict[str, float]
    """Of each stratum; empty if unknown."""
    area: float | None
    """The known size of the site."""
    expands: bool
    """Whether the weights add up to the site's size, and not to 1."""
    weighting: str

    @property
    def drawn(self) -> Booleans:
        """The rows whose results count."""
        known = set(np.array(self.strata)[self.weights > 0].tolist())
        spare = self.source.reserve & np.array([name in known for name in self.strata])
        return np.asarray((self.weights > 0) | spare)[self.first]


def rows_of(names: Sequence[Key], among: Booleans | None = None) -> dict[Key, list[int]]:
    groups = defaultdict(list)
    for row in range(len(names)) if among is None else np.flatnonzero(among).tolist():
        groups[names[row]].append(row)
    return dict(groups)


def plan_of(source: SurveyTable, area: float | None, notes: list[str]) -> Plan:
    table = source.table
    labels = [name or f"{table.line_noun} {table.lines[i]}" for i, name in enumerate(source.ids)]
    stratified = any(source.strata)
    if _is_a_mass(source, area):
        source = replace(source, weights=None)
    if not stratified:
        _check_unstratified(source, notes)
    given = _given_weights(source, stratified)
    strata = _strata(source, given, notes) if stratified else [WHOLE_SITE] * len(labels)
    first = _first_rows(source, strata, given)
    if source.weights is not None and math.isclose(given.sum(), 1, rel_tol=_EXACT):
        # Each depth has its part of a point's share.
        given = np.bincount(first, given, len(first)).astype(float)
    given = np.where(np.arange(len(first)) == first, given, 0.0)
    members = rows_of(strata, given > 0)
    areas = _stratum_areas(source, members)
    if source.weights is None:
        weights = given.copy()
        for name, rows in members.items():
            weights[rows] = areas.get(name, 1.0) / len(rows)
        how = "Each stratum weighs as much as its area." if areas else "All samples weigh the same."
        size = area or sum(areas.values()) or None
        return Plan(source, labels, strata, stratified, weights, first, areas, size, False, how)

    weights, how = _per_sample(source, given, members, areas, area, notes)
    whole = float(weights.sum())
    expands = whole > 1 + _ROUNDING
    if whole < 1 - min(_ROUNDING, weights[weights > 0].min() / 2):
        notes.append(
            f"{table.source}: the weights add up to {whole:.4g}. If they are shares of the site, "
            "rows have been removed, and the ground that they stood for is left out. Keep the row "
            "of a sample that has no result."
        )
        if source.ours and areas:
            weights = _restored(weights, members, areas, source.zones)
    if area is None and areas and (not expands or math.isclose(whole, 100, rel_tol=_EXACT)):
        per_area = [weights[rows].sum() / areas[name] for name, rows in members.items()]
        if max(per_area) <= min(per_area) * (1 + 5 * _ROUNDING):
            area = sum(areas.values())
        else:
            how += " They are not in proportion to the areas, so a total needs --area."
    return Plan(source, labels, strata, stratified, weights, first, areas, area, expands, how)


def _is_a_mass(source: SurveyTable, area: float | None) -> bool:
    """A column headed just "weight" may be what each sample weighed. In doubt, the run stops."""
    named, weights = source.table.request.columns, source.weights
    if weights is None or source.ours or "weight" in named or np.nanmin(weights, initial=0) < 0:
        return False
    members = rows_of(source.strata, weights > 0)
    once = sum(weights[rows[0]] for rows in members.values())
    sizes = [size for size in (1, 100, area) if size]
    if words_of(source.heading("weight")) != ["weight"] or any(
        math.isclose(total, size, rel_tol=_ROUNDING)
        for total in (np.nansum(weights), once)
        for size in sizes
    ):
        return False
    is_even = all(_all_equal(weights[rows]) for rows in members.values())
    if len(members) == 1:
        is_doubtful = not is_even and np.nanmax(weights) < _MASSES * weights[weights > 0].min()
    elif areas := list(_stratum_areas(source, members).values()):
        # True weights add up to the areas; or are even, beside areas that may be those of plots.
        sums, firsts = np.array([[weights[r].sum(), weights[r[0]]] for r in members.values()]).T
        in_step = any(np.ptp(np.log(own / areas)) < 5 * _ROUNDING for own in (sums, firsts))
        is_plots = _all_equal(np.array(areas))
        is_doubtful = not (
            np.allclose(sums, areas, _ROUNDING) or (is_even and (in_step or is_plots))
        )
    else:
        return False
    if is_doubtful and "area" not in named:
        finding = (
            f"{shown(source.heading('weight'))} may be what each sample stands for, or its mass"
        )
        raise question(
            source.table,
            f"{finding}. Is it what it stands for?",
            "weight",
            source.columns["weight"],
        )
    if is_doubtful:
        del source.table.notes.account(source.table.source).used[source.columns["weight"]]
    return is_doubtful


def _check_unstratified(source: SurveyTable, notes: list[str]) -> None:
    name, weights = source.table.source, source.weights
    if source.ours:
        raise InputError(
            f"{name} comes from a design that has no strata. "
            f"{USE_EVALUATE} For an error from the data alone, design a survey with "
            "per_stratum = 2 under [search]: its samples file names the strata."
        )
    known = np.empty(0) if weights is None else weights[np.isfinite(weights) & (weights != 0)]
    unequal = len(known) > 0 and not _all_equal(known)
    if unequal and (known.min() < 0 or abs(known.sum() - 1) < _ROUNDING):
        raise InputError(
            f"{name} names no strata, and its unequal weights look like kriging weights. "
            f"{USE_EVALUATE} If the points were drawn at random, name their strata with --stratum; "
            "a column that holds one name will do."
        )
    kind = "a simple random sample"
    if unequal:
        kind = f"a random sample, weighted by {shown(source.heading('weight'))},"
    notes.append(
        f"{name} names no strata, so it was taken as {kind} of the whole site. If it was drawn in "
        "strata, name their column with --stratum. If the points were chosen by hand or lie on a "
        "grid, this error does not hold: use sampledesign evaluate."
    )


def _given_weights(source: SurveyTable, stratified: bool) -> Floats:
    table = source.table
    if source.weights is None:
        if stratified and source.areas is None and len(set(source.strata)) > 1:
            raise InputError(
                f"{table.source} has strata, but nothing says how large they are. Name the column "
                "of the samples' weights with --weight, or that of the strata's areas with --area. "
                f"Its columns are {listed(table.columns)}."
            )
        return np.where(source.reserve, 0.0, 1.0)
    weights = np.where(source.reserve, 0.0, source.weights)
    outside = np.array([stratified and not name for name in source.strata])
    weights[outside & np.isnan(weights)] = 0
    for row in np.flatnonzero(~(weights >= 0)).tolist():
        fault = "has no weight" if math.isnan(weights[row]) else "has a negative weight"
        raise InputError(
            f"{table.where(row)}: the sample {fault}. Give the share or the area that it stands "
            f"for, or 0 to leave it out.{f' {USE_EVALUATE}' * bool(weights[row] < 0)}"
        )
    if not weights.any():
        raise InputError(f"{table.source}: every weight is zero. Name their column with --weight.")
    return weights


def _strata(source: SurveyTable, weights: Floats, notes: list[str]) -> list[str]:
    """Each row's stratum. Where every zone numbers its own from 1, the zone's name is added."""
    table, strata, zones = source.table, source.strata, source.zones
    members = rows_of(strata, weights > 0)
    for row in members.get("", []):
        raise InputError(
            f"{table.where(row)}: the sample counts towards the mean, but has no stratum. Give its "
            "stratum; or, if it was not drawn at random with the others, a weight of 0."
        )
    crossing = [name for name, rows in members.items() if len({zones[row] for row in rows}) > 1]
    if not crossing:
        return strata
    cells = rows_of(list(zip(zones, strata, strict=True)), weights > 0)
    for sizes in (source.areas, weights if len(cells) < np.count_nonzero(weights) / 1.5 else None):
        if (
            sizes is not None
            and all(_all_equal(sizes[rows]) for rows in cells.values())
            and not all(_all_equal(sizes[members[name]]) for name in crossing)
        ):
            notes.append(
                f"{table.source}: strata of one name differ in size from zone to zone, so each "
                "zone was taken to have strata of its own."
            )
            return [f"{zone}: {name}" for zone, name in zip(zones, strata, strict=True)]
    notes.append(
        f"{table.source}: the zones cut across the strata ({listed(crossing, 6)}). If each zone "
        "has strata of its own, give them names that differ."
    )
    return strata


def _first_rows(source: SurveyTable, strata: list[str], weights: Floats) -> list[int]:
    """Joining a laboratory's file to the samples repeats the rows that have duplicates."""
    seen: dict[Hashable, int] = {}
    # Weights that add up to 1 leave no room for a repeat.
    is_whole = source.weights is not None and math.isclose(weights.sum(), 1, rel_tol=_EXACT)
    places = [""] * len(strata) if source.points is None else map(str, source.points.tolist())
    keys = zip(source.ids, strata, source.zones, source.composites, places, strict=True)
    first = [
        row if is_whole or not key[0] else seen.setdefault(key, row) for row, key in enumerate(keys)
    ]
    for rows in source.at_one_point:
        if np.ptp(source.ends[rows], axis=0).max() > 0:
            for row in rows:
                first[row] = rows[0]
    return first


def _stratum_areas(source: SurveyTable, members: dict[str, list[int]]) -> dict[str, float]:
    if source.areas is None:
        return {}
    areas = {}
    for name, rows in members.items():
        own = source.areas[rows][np.isfinite(source.areas[rows])]
        if len(own) and own[0] > 0 and _all_equal(own):
            areas[name] = float(own[0])
        elif source.weights is None and any(source.strata):
            raise InputError(
                f"{source.table.where(rows[0])}: {shown(source.heading('area'))} should give one "
                f"area, above zero, for all of stratum {shown(name)}. If it is the area that each "
                "sample stands for, name it with --weight."
            )
    # Without strata, a column of areas is as likely to be that of the plots.
    return areas if len(areas) == len(members) and any(source.strata) else {}


def _per_sample(
    source: SurveyTable,
    weights: Floats,
    members: dict[str, list[int]],
    areas: dict[str, float],
    area: float | None,
    notes: list[str],
) -> tuple[Floats, str]:
    """The weight of each sample, from a column that may repeat that of its whole stratum."""
    heading, whole = source.heading("weight"), float(weights.sum())
    once = sum(float(weights[rows[0]]) for rows in members.values())
    constant = all(_all_equal(weights[rows]) for rows in members.values())
    sizes = [size for size in (1.0, area, sum(areas.values())) if size]

    def is_size(total: float) -> bool:
        return any(math.isclose(total, size, rel_tol=_ROUNDING / 4) for size in sizes)

    if constant and len(members) > 1 and whole > once and not is_size(whole):
        if is_size(once):
            weights = weights.copy()
            for rows in members.values():
                weights[rows] /= len(rows)
            how = (
                f"{shown(heading)} adds up to {figure(once)} when each stratum counts once, so it "
                "was read as the weight of the whole stratum, and shared among its samples."
            )
            notes.append(f"{source.table.source}: {how}")
            return weights, how
        if _AREA_WORDS & set(words_of(heading)) or math.isclose(once, 100):
            notes.append(
                f"{source.table.source}: {shown(heading)} was read as what each sample stands for. "
                "If it is the size of the whole stratum, this estimate is wrong: name it with "
                "--area, and not with --weight."
            )
    how = f"{shown(heading)} is what each sample stands for. The weights add up to {figure(whole)}."
    return weights, how


def _restored(
    weights: Floats, members: dict[str, list[int]], areas: dict[str, float], zones: list[str]
) -> Floats:
    """In a design's file, the strata of one zone weigh as their areas, whatever rows are gone."""
    per_area: dict[str, float] = defaultdict(float)
    for name, rows in members.items():
        per_area[zones[rows[0]]] = max(per_area[zones[rows[0]]], weights[rows].sum() / areas[name])
    weights = weights.copy()
    for name, rows in members.items():
        weights[rows] = per_area[zones[rows[0]]] * areas[name] / len(rows)
    return weights


def _all_equal(numbers: Floats) -> bool:
    return bool(np.ptp(numbers) <= _EXACT * np.abs(numbers).max())
