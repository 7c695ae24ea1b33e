"""What every kind of design must keep to. Set CONTRACT_SEEDS to a range such as 0:100 for more."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import shapely
import solid_oracle
from contract_sites import Plan, Site, site_of

import sampledesign as sd

SEEDS = range(*map(int, os.environ.get("CONTRACT_SEEDS", "0:12").split(":")))
MORE = 1.15
"""A larger budget, or a looser target."""


@dataclass
class Designed:
    site: Site
    result: sd.Result
    folder: Path
    seed: int

    @property
    def tolerance(self):
        """A solid is integrated on a grid."""
        return 1e-6 if isinstance(self.site, Plan) else 5e-3

    def table(self, name):
        return solid_oracle.read_table(self.folder / name)


def figure(site, found):
    """What the target is about. Lower is better."""
    if site.kind == "hot spot":
        return 1 - found.hit_probability
    return found.margin**2 if site.kind == "survey" else (found.map or found).variance


def target_for(site, value):
    if site.kind == "hot spot":
        return {"probability": min(1 - value, 0.9999)}
    return {"margin": value**0.5} if site.kind == "survey" else {"variance": value}


def design(site, target):
    return sd.design(site.scenario(target), jobs=1)


@pytest.fixture(scope="module", params=SEEDS)
def designed(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("contract")
    site = site_of(request.param, folder)
    refused = {"min_distance", "candidates"} & set(site.rules) if site.kind == "survey" else set()
    while refused:
        with pytest.raises(sd.InputError) as refusal:
            design(site, {"budget": site.budget})
        named = [key for key in refused if key in str(refusal.value)]
        assert named
        refused.remove(named[0])
        del site.rules[named[0]]
    result = design(site, {"budget": site.budget})
    result.save(folder / "out")
    return Designed(site, result, folder / "out", request.param)


def test_the_contract(designed, subtests):
    """One test for each seed, so that a parallel run designs each site once."""
    for clause in (
        the_files_give_the_designs_figure,
        the_order_ends_at_the_designs_figure,
        every_rule_holds,
        a_block_that_is_the_whole_site_has_the_variance_of_the_mean,
        no_proof_excludes_a_layout_that_the_rules_allow,
        more_money_or_a_looser_target_never_does_worse,
        the_result_opens_again_and_has_its_page,
    ):
        with subtests.test(clause.__name__):
            clause(designed)


def evaluated(designed, pattern, **tables):
    site, folder = designed.site, designed.folder
    if isinstance(site, Plan):
        tables["samples"] = {"file": str(folder / f"samples-{pattern}.csv")}
    else:
        planned = {"planned": str(folder / f"collars-{pattern}.csv")}
        tables["drillholes"] = site.tables.get("drillholes", {}) | planned
    return sd.evaluate(site.scenario({"budget": site.budget}, **tables))


def the_files_give_the_designs_figure(designed):
    site, result = designed.site, designed.result
    for found in result.designs:
        again = evaluated(designed, found.pattern)
        if site.kind == "survey":  # Its figure is the mean over all draws.
            assert again.count == found.count
            areas = shapely.from_wkt([text for zone in found.strata.values() for text in zone])
            strata = zip(found.survey.strata, areas, strict=True)
            expected = sum(
                stratum.weight**2
                * sd.mean_variogram(site.tables["variogram"], area)
                / stratum.count
                for stratum, area in strata
            )
            assert found.variance == pytest.approx(expected, rel=1e-4)
        else:
            assert figure(site, again) == pytest.approx(figure(site, found), rel=designed.tolerance)
            assert not [note for note in again.warnings if "cannot be drilled" in note]


def the_order_ends_at_the_designs_figure(designed):
    site = designed.site
    for found in designed.result.designs if site.kind != "survey" else ():
        table = designed.table(f"samples-{found.pattern}.csv")
        last = table["order"] == str(found.count)
        if site.kind == "hot spot":
            after = 1 - table["hit_probability_after"][last].astype(float)
        else:
            after = table["variance_after"][last].astype(float)
        assert last.any() and after == pytest.approx(figure(site, found), rel=1e-6, abs=1e-12)


def every_rule_holds(designed):
    site = designed.site
    for found in designed.result.designs:
        assert found.cost <= site.budget
        if isinstance(site, Plan):
            table = designed.table(f"samples-{found.pattern}.csv")
            points = np.column_stack([table["x"], table["y"]]).astype(float)
            assert not site.broken_rules(points[table["status"] != "existing"])
            assert site.cost(points[table["status"] == "new"]) == found.cost
        else:
            _the_rig_can_drill(site, designed.table(f"collars-{found.pattern}.csv"), found.cost)


def _the_rig_can_drill(site, table, cost):
    rig, collars = site.tables["drilling"], solid_oracle.points_of(table)[:, :2]
    azimuths, dips, lengths = (table[name].astype(float) for name in ("azimuth", "dip", "length"))
    assert cost == pytest.approx((500 + 10 * lengths).sum())
    assert (table["z"].astype(float) == 0).all() and (
        lengths <= rig.get("max_length", np.inf)
    ).all()
    assert ((rig["dip"][0] <= dips) & (dips <= rig["dip"][1])).all()
    if "azimuth" in rig:
        first, last = rig["azimuth"]
        assert ((azimuths - first) % 360 <= (last - first) % 360).all()
    if "pads" in rig:
        assert all(collar in rig["pads"] for collar in collars.tolist())
        collars = np.unique(collars, axis=0)
    assert not shapely.contains_xy(site.excluded, *collars.T).any()
    gaps = np.linalg.norm(collars[:, None] - np.vstack([collars, site.old]), axis=2)
    np.fill_diagonal(gaps, np.inf)
    assert gaps.min() >= site.rules.get("min_distance", 0) - 1e-7


def a_block_that_is_the_whole_site_has_the_variance_of_the_mean(designed):
    site = designed.site
    if site.kind in ("hot spot", "survey"):  # They have no map.
        return
    whole = {"block": [1000, 1000, 1000]}
    if isinstance(site, Plan):
        if len(site.zones) > 1:
            return
        whole = {"nodes": [site.outline.centroid.coords[0]], "block": site.outline.bounds[2:]}
    found = evaluated(designed, designed.result.recommended, map=whole)
    blocks = (found.block_map or found.node_map).variance
    assert blocks == pytest.approx([zone.variance for zone in found.zones], rel=5e-3)


def no_proof_excludes_a_layout_that_the_rules_allow(designed):
    site, result = designed.site, designed.result
    if site.kind not in ("mean", "map", "hot spot"):  # The others prove nothing.
        assert result.bound is None
        return
    rng = np.random.default_rng(designed.seed)
    layouts = [site.on_the_edge(rng, budget) for budget in (site.budget,) * 3 + (3 * site.budget,)]
    rivals = [
        (
            site.cost(new),
            len(new),
            sd.evaluate(site.scenario({"count": 1}, samples=np.vstack([site.old, new]))),
        )
        for new in layouts
        if new is not None
    ]
    assert rivals
    _none_beats(site, result, [*rivals, *((d.cost, d.count, d) for d in result.designs)])
    try:
        asked = design(site, target_for(site, figure(site, rivals[-1][2]) * (1 + 1e-6) + 2e-5))
    except sd.UnreachableTargetError as error:
        assert "proved" not in str(error)
    else:
        if asked.bound is not None:
            assert asked.bound.cost <= min(rivals[-1][0], asked.best.cost)
            assert asked.bound.count <= min(rivals[-1][1], asked.best.count)


def _none_beats(site, result, rivals):
    if (bound := result.bound) is None:
        return
    for cost, _, found in rivals:
        if site.kind == "hot spot":
            assert cost > site.budget or found.hit_probability <= bound.hit_probability + 1e-12
            continue
        assert found.variance >= (bound.floor or 0)
        if cost <= site.budget and (bound.assumes is None or min(found.holes.weight) >= 0):
            assert found.variance >= bound.variance


def more_money_or_a_looser_target_never_does_worse(designed):
    site, reached = designed.site, figure(designed.site, designed.result.best)
    richer = design(site, {"budget": MORE * site.budget})
    assert figure(site, richer.best) <= reached * (1 + 1e-9)
    tight, loose = (design(site, target_for(site, reached * k)) for k in (MORE**0.5, MORE**1.5))
    assert tight.best.meets_target and loose.best.meets_target
    assert loose.best.cost <= tight.best.cost


def the_result_opens_again_and_has_its_page(designed):
    result, folder = designed.result, designed.folder
    opened = sd.load_result(folder / "result.json")
    assert opened.to_json() == result.to_json()
    opened.save(folder.parent / "again")
    page = (folder.parent / "again" / "report.html").read_text(encoding="utf-8")
    assert "<svg" in page or "<img" in page
    assert page == (folder / "report.html").read_text(encoding="utf-8")
