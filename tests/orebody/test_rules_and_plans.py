"""The rules in a solid hold for pads, old collars and planned holes. What is assumed is said."""

import itertools

import numpy as np
import pytest
import solid_oracle as oracle
from invented_bodies import write_csv
from scipy.spatial.distance import cdist, pdist

import sampledesign as sd

SLAB = oracle.box([240, 160, 10], (120, 80, -65))
MODEL = sd.Nugget(0.15) + sd.Spherical(0.85, 130)
COST = {"per_sample": 400, "per_length": 12}
QUICK = {"effort": 0.05, "patterns": ["free"]}


@pytest.fixture
def site(tmp_path):
    def scenario(body=SLAB, **tables):
        domain = {"solid": oracle.write_obj(tmp_path / "ore.obj", body), "core_length": 5}
        usual = {"variogram": MODEL, "cost": COST, "drilling": {"surface": 0}, "search": QUICK}
        return sd.Scenario(domain=domain, **usual | tables)

    return scenario


@pytest.fixture
def table(tmp_path):
    return lambda name, header, *rows: str(write_csv(tmp_path / f"{name}.csv", header, rows))


def new_collars(result):
    return np.unique(np.column_stack([result.best.collars.x, result.best.collars.y]), axis=0)


def test_pads_keep_the_least_distance_from_each_other_and_from_old_collars(site, table):
    pads = [[x + gap, y] for x in (50, 170) for y in (40, 120) for gap in (0, 18)]
    old = {"collar": table("collar", "hole,x,y,z,depth", ("A", 160, 110, 0, 90))}
    result = sd.design(
        site(
            drilling={"surface": 0, "dip": [50, 90], "pads": pads}, drillholes=old,
            target={"count": 7}, search=QUICK | {"min_distance": 45},
        )
    )  # fmt: skip
    used = new_collars(result)
    assert result.best.count == 7 and len(used) == 3
    assert pdist(used).min() >= 45 and cdist(used, [[160, 110]]).min() >= 45


def test_new_collars_keep_away_from_holes_known_only_by_their_composites(site, table):
    spots = list(itertools.product((40, 120, 200), (40, 120)))
    rows = [(f"H{k}", x, y, z) for k, (x, y) in enumerate(spots) for z in (-62.5, -67.5)]
    listed = {"file": table("composites", "hole,x,y,z", *rows)}
    result = sd.design(
        site(samples=listed, target={"count": 6}, search=QUICK | {"min_distance": 50})
    )
    assert cdist(new_collars(result), spots).min() >= 50


def test_no_grid_closer_than_the_least_distance_is_tried_for_comparison(site):
    """Inclined holes are more precise here than any vertical grid that the rule allows."""
    drilling = {"surface": 0, "dip": [45, 90]}
    result = sd.design(
        site(drilling=drilling, target={"count": 40}, search=QUICK | {"min_distance": 55})
    )
    assert pdist(new_collars(result)).min() >= 55
    assert result.baseline is None or result.baseline.spacing >= 55


VEIN = oracle.box([260, 170, 9], (0, 0, -100), oracle.rotation(90, 40))


def test_a_slightly_larger_budget_on_pads_does_better(site):
    drilling = {
        "surface": 0,
        "dip": [50, 90],
        "pads": list(itertools.product((-30, 45), (-90, 0, 90))),
    }
    variances = [
        sd.design(site(VEIN, drilling=drilling, target={"budget": budget}, search={})).best.variance
        for budget in (8600, 8900, 9200, 9500)
    ]
    assert variances == sorted(variances, reverse=True)


def test_free_holes_do_as_well_as_a_grid_laid_by_hand(site, table):
    rows = [(f"P{x}_{y}", x, y, 0, 0, 90, "") for x in (-33, 33) for y in (-87, 0, 87)]
    planned = {"planned": table("planned", "id,x,y,z,azimuth,dip,length", *rows)}
    by_hand = sd.evaluate(site(VEIN, drillholes=planned))
    budget = 6 * (400 + 12 * (100 + 4.5 / np.cos(np.radians(40)) + 5.1))
    drilling = {"surface": 0, "dip": [50, 90], "azimuth": [240, 300]}
    found = sd.design(
        site(VEIN, drilling=drilling, target={"budget": budget}, search={"patterns": ["free"]})
    )
    assert found.best.variance <= by_hand.variance


def test_each_planned_hole_is_told_each_rule_that_it_breaks(site, table):
    planned = table(
        "planned", "id,x,y,z,azimuth,dip,length",
        ("FINE", 60, 40, 0, 90, 70, 85), ("HIGH", 60, 100, 25, 90, 70, 99),
        ("DEEP", 120, 40, -30, 90, 70, 60), ("WILD", 200, 120, 0, 250, 40, 130),
    )  # fmt: skip
    drilling = {"surface": 0, "azimuth": [60, 120], "dip": [55, 80], "max_length": 100}
    search = {"exclude": [{"rectangle": [190, 110, 210, 130]}]}
    notes = sd.evaluate(
        site(drillholes={"planned": planned}, drilling=drilling, search=search)
    ).warnings
    said = {
        name: " ".join(n for n in notes if f'"{name}"' in n)
        for name in ("FINE", "HIGH", "DEEP", "WILD")
    }
    assert not said["FINE"]
    assert "25 above the surface" in said["HIGH"] and "30 below the surface" in said["DEEP"]
    assert all(rule in said["WILD"] for rule in ("exclude", "azimuth 250", "dip 40", "max_length"))


def test_a_planned_hole_with_no_z_or_length_is_draped_and_run_through_the_solid(site, table):
    def evaluated(z, length):
        planned = table("planned", "id,x,y,z,azimuth,dip,length", ("P", 80, 80, z, 90, 60, length))
        return sd.evaluate(site(drillholes={"planned": planned}, drilling={"surface": 12}))

    blank, given = evaluated("", ""), evaluated(12, 120)
    assert blank.holes.x == pytest.approx(given.holes.x)
    assert blank.variance == pytest.approx(given.variance)


def test_planned_holes_are_not_called_existing(site, table):
    drilled = {"collar": table("collar", "hole,x,y,z,depth", ("A", 40, 40, 0, 90))}
    rows = ("P1", 200, 120, 0, 0, 90, 80), ("P2", 120, 80, 0, 0, 90, 95)
    both = drilled | {"planned": table("planned", "id,x,y,z,azimuth,dip,length", *rows)}
    result = sd.design(site(drillholes=both, target={"count": 2}))
    assert result.existing_variance == pytest.approx(
        sd.evaluate(site(drillholes=drilled)).variance, rel=5e-3
    )
    assert result.planned.variance == pytest.approx(
        sd.evaluate(site(drillholes=both)).variance, rel=5e-3
    )
    assert (result.planned.ids, result.planned.cost) == (["P1", "P2"], 2 * 400 + 12 * 175)
    assert set(result.best.holes.status) == {"existing", "planned", "new"}


@pytest.mark.parametrize(("dip", "is_across"), [(40, True), (-40, False)])
def test_a_variogram_that_lies_across_the_vein_is_told_which_sign_was_meant(
    site, table, dip, is_across
):
    drilled = {"collar": table("collar", "hole,x,y,z,depth", ("A", 0, 0, 0, 150))}
    model = sd.Spherical(1, (140, 140, 12), azimuth=90, dip=dip)
    notes = " ".join(sd.evaluate(site(VEIN, variogram=model, drillholes=drilled)).warnings)
    assert (
        ("shortest axis lies along the solid" in notes) == ("dip = -40 meant" in notes) == is_across
    )


def test_unassayed_core_gives_both_ends_until_it_is_said_which_holds(site, table):
    """The upper half of every intercept is assayed, at about 2."""
    spots = list(itertools.product((30, 90, 150, 210), (30, 80, 130)))
    grades = np.random.default_rng(1).normal(2, 0.2, len(spots))
    drilled = {
        "collar": table(
            "collar", "hole,x,y,z,depth", *((k, *at, 0, 90) for k, at in enumerate(spots))
        ),
        "assay": table(
            "assay", "hole,from,to,Cu", *((k, 60, 65, cu) for k, cu in enumerate(grades))
        ),
    }

    def evaluated(model=None, **keys):
        return sd.evaluate(site(variogram=model or sd.Nugget(0.04), drillholes=drilled | keys))

    unsaid = evaluated()
    assert (unsaid.estimate.mean, unsaid.estimate.if_barren) == pytest.approx(
        [grades.mean(), grades.mean() / 2], rel=1e-4
    )
    assert "barren" in unsaid._repr_html_()
    like_the_rest, barren = evaluated(unassayed="missing"), evaluated(sd.Nugget(1), unassayed=0)
    assert like_the_rest.estimate.if_barren is barren.estimate.if_barren is None
    assert like_the_rest.estimate.mean == pytest.approx(grades.mean(), rel=1e-4)
    assert barren.estimate.mean == pytest.approx(grades.mean() / 2, rel=1e-4)


def test_in_plan_the_rules_hold_at_the_collars_of_holes_that_slant(table):
    """A's sample lies 50 east of its collar, which is where the one new hole would do best."""
    rows = ("A", 60, 50, 0, 90, 60, 200), ("POND", 150, 90, 0, 0, 90, 20)
    result = sd.design(
        sd.Scenario(
            domain={"rectangle": [0, 0, 160, 100]},
            variogram=MODEL,
            drillholes={"planned": table("planned", "id,x,y,z,azimuth,dip,length", *rows)},
            target={"count": 1},
            search=QUICK | {"min_distance": 35, "exclude": [{"rectangle": [140, 80, 160, 100]}]},
        )
    )
    new = result.best.holes.x[-1], result.best.holes.y[-1]
    assert cdist([new], [(60, 50), (110, 50)]).min() >= 35
    (warning,) = (note for note in result.warnings if "cannot be drilled" in note)
    assert '"POND"' in warning and '"A"' not in warning
    assert "2 planned holes" in result._repr_html_()
