"""Designs in a solid, recomputed from their files and held to the rig's limits."""

import itertools
import json
import os

import numpy as np
import pytest
import shapely
import solid_oracle as oracle

import sampledesign as sd

AXES = oracle.rotation(110, 65)
MODEL = sd.Nugget(0.2) + sd.Spherical(0.8, 150)
COST = {"per_sample": 2000, "per_length": 150, "fixed": 10_000}
SEEDS = int(os.environ.get("RANDOM_SOLIDS", 6))


def designed(folder, body, steps=(1, 1, 1), core_length=1, search=None, **tables):
    tables = {"variogram": MODEL, "cost": COST, "drilling": {"surface": 0}, **tables}
    domain = {
        "solid": oracle.write_obj(folder / "ore.obj", body, steps),
        "core_length": core_length,
    }
    search = {"effort": 0.05, **(search or {})}
    return sd.design(sd.Scenario(domain=domain, search=search, **tables), jobs=1)


def recomputed(folder, pattern, nugget, structures, nodes):
    """`nugget` is that of a core of unit length."""
    table = oracle.read_table(folder / f"samples-{pattern}.csv")
    weights = table["weight"].astype(float)
    assert weights.sum() == pytest.approx(1)
    nuggets = nugget / table["length"].astype(float)
    return oracle.variance(nuggets, structures, oracle.points_of(table), weights, *nodes)


def test_designs_for_a_thin_folded_vein_are_what_their_files_say(tmp_path):
    """The variogram follows the vein, and changes fifteen times as fast across it."""
    model = sd.Nugget(0.1) + sd.Spherical(0.9, (150, 300, 20), azimuth=110, dip=-65)
    drilling = {"surface": 0, "azimuth": [260, 320], "dip": [45, 70]}
    result = designed(
        tmp_path, oracle.vein(), (60, 30, 1), variogram=model, drilling=drilling,
        target={"std_error": 0.15}, search={"patterns": ["square", "free"]},
    )  # fmt: skip
    result.save(tmp_path / "out", report=False)
    structures = [("spherical", 0.9, AXES / np.array([[300], [150], [20]]))]
    nodes = oracle.nodes_of(oracle.vein(), (40, 18, 1))
    for design in result.designs:
        expected = recomputed(tmp_path / "out", design.pattern, 0.1, structures, nodes)
        assert design.variance == pytest.approx(expected, rel=5e-3)
        assert design.meets_target and 0.9 * 0.15**2 < design.variance <= 0.15**2
    square, free = result.designs
    assert free.cost <= square.cost
    assert result.best.cost < result.baseline.cost
    assert result.baseline.variance == pytest.approx(0.15**2, rel=0.01)


def test_infill_of_a_massive_body_and_its_drilling_order(tmp_path):
    body = oracle.box([300, 200, 120], (0, 0, -150), oracle.rotation(20, 15))
    (tmp_path / "collar.csv").write_text("hole,x,y,z,depth\nA,-90,-40,0,300\nB,-70,30,0,300\n")
    result = designed(
        tmp_path, body, core_length=20, variogram=sd.Nugget(0.3) + sd.Exponential(0.7, 250),
        drillholes={"collar": str(tmp_path / "collar.csv")}, drilling={"dip": [60, 90]},
        target={"budget": 200_000}, search={"patterns": ["free"]},
    )  # fmt: skip
    result.save(tmp_path / "out", report=False)
    structures, nodes = [("exponential", 0.7, np.eye(3) / 250)], oracle.nodes_of(body, (11, 8, 5))
    best = result.best
    expected = recomputed(tmp_path / "out", "free", 0.3 * 20, structures, nodes)
    assert best.variance == pytest.approx(expected, rel=5e-3)
    assert 0.9 * 200_000 < best.cost <= 200_000

    # The variance after two holes is that of kriging with those two and the old ones.
    first = np.array([order is None or order <= 2 for order in best.holes.order])
    points = np.column_stack([best.holes.x, best.holes.y, best.holes.z])[first]
    nuggets = 0.3 * 20 / np.array(best.holes.length)[first]
    system = np.ones((len(points) + 1,) * 2)
    system[:-1, :-1] = oracle.covariance(structures, points, points) + np.diag(nuggets)
    system[-1, -1] = 0
    to_body = oracle.covariance(structures, points, nodes[0]) @ nodes[1] / nodes[1].sum()
    weights = np.linalg.solve(system, np.append(to_body, 1))[:-1]
    after = dict(zip(best.collars.order, best.collars.variance_after, strict=True))
    assert after[2] == pytest.approx(
        oracle.variance(nuggets, structures, points, weights, *nodes), rel=5e-3
    )
    assert after[best.count] == pytest.approx(best.variance)
    assert result.existing_variance > after[1] > after[2]

    # So is a doubt about the variogram, with the weights held.
    shorter = [("exponential", 0.7, np.eye(3) / (0.75 * 250))]
    case = next(case for case in best.sensitivity.cases if case.name == "range −25%")
    assert case.variance == pytest.approx(
        recomputed(tmp_path / "out", "free", 0.3 * 20, shorter, nodes), rel=0.01
    )


def test_vertical_holes_in_a_slab_are_as_good_as_a_design_in_plan(tmp_path):
    model, slab = sd.Nugget(10) + sd.Spherical(40, 100), oracle.box([300, 300, 1], (150, 150, -50))
    target, search = {"count": 20}, {"patterns": ["free"], "effort": 0.3}
    found = designed(tmp_path, slab, variogram=model, cost=None, target=target, search=search)
    square = {"rectangle": [0, 0, 300, 300]}
    in_plan = sd.design(sd.Scenario(domain=square, variogram=model, target=target, search=search))
    assert in_plan.bound.variance < found.best.variance < 1.03 * in_plan.best.variance


def test_a_block_target_and_the_tonnes_that_it_upgrades(tmp_path):
    body, blocks = oracle.box([200, 120, 20], (100, 60, -50)), {"block": [40, 40, 20]}
    (tmp_path / "collar.csv").write_text("hole,x,y,z,depth\nA,20,20,0,100\nB,60,20,0,100\n")
    result = designed(
        tmp_path, body, core_length=10, drillholes={"collar": str(tmp_path / "collar.csv")},
        target={"std_error": 0.5, "of": "map"}, search={"patterns": ["free"]},
        map={**blocks, "statistic": "max", "mean": 2, "classes": {"indicated": 0.4}},
    )  # fmt: skip
    holes, found = result.best.holes, result.block_map
    points = np.column_stack([holes.x, holes.y, holes.z])
    worst = int(np.argmax(found.variance))
    block = sd.Box(40, 40, 20, centre=(found.x[worst], found.y[worst], found.z[worst]))
    expected = sd.estimation_variance(MODEL, points, block).variance
    assert result.best.map.variance == pytest.approx(expected, rel=5e-3)
    assert result.best.map.variance <= 0.25
    for variances, summary in (
        (found.variance, result.best.map),
        (found.variance_before, found.before),
    ):
        within = 1.959964 * np.sqrt(variances) <= 0.4 * 2
        assert summary.classes["indicated"] == pytest.approx(
            np.average(within, weights=found.volume)
        )
    assert result.best.map.classes["indicated"] > found.before.classes["indicated"] > 0


def test_zones_with_targets_of_their_own_and_a_robust_design(tmp_path):
    bodies = {
        "upper": oracle.box([200, 150, 8], (0, 0, -40)),
        "lower": oracle.box([120, 100, 8], (80, 0, -90)),
    }
    zones = [
        {"name": name, "solid": oracle.write_obj(tmp_path / f"{name}.obj", body)}
        for name, body in bodies.items()
    ]
    zones[1]["target"] = {"std_error": 0.15}
    scenario = sd.Scenario(
        domain={"core_length": 4}, zones=zones, variogram=MODEL, cost=COST, drilling={"surface": 0},
        target={"std_error": 0.2}, search={"patterns": ["free"], "effort": 0.05, "robust": True},
    )  # fmt: skip
    best = sd.design(scenario, jobs=1).best
    assert best.meets_target and best.sensitivity.holds_target
    assert best.sensitivity.worst_variance <= 0.2**2
    assert best.zones[1].variance < 0.15**2 / 1.1
    assert sum(zone.cost for zone in best.zones) == pytest.approx(best.cost - 10_000)
    assert sum(zone.count for zone in best.zones) > best.count  # One hole serves both.


@pytest.mark.parametrize("seed", range(SEEDS))
def test_every_hole_obeys_the_rig_and_costs_what_its_length_says(tmp_path, seed):
    random = np.random.default_rng(seed)
    size = np.array([random.uniform(150, 400), random.uniform(100, 200), random.uniform(4, 60)])
    axes, centre = oracle.rotation(*random.uniform(0, [360, 85])), np.array([5e5, 7e6, -160])
    slope, low = random.uniform(-0.08, 0.08, 2), random.uniform(45, 75)
    first, span = random.uniform(0, 360), random.choice([0, 25.5, 200])
    drilling = {
        "surface": str(tmp_path / "ground.csv"), "overrun": 5,
        "min_angle": 0, "max_length": random.choice([260, 900]),
        "azimuth": [first, (first + span) % 360] if span else first,
        "dip": [low, low + random.choice([0, 14.5])],
    }  # fmt: skip
    corners = np.array(list(itertools.product((-1500, 1500), repeat=2)))
    ground = np.column_stack([corners + centre[:2], corners @ slope])
    np.savetxt(tmp_path / "ground.csv", ground, "%.6f", ",", header="x,y,z", comments="")
    lake = shapely.Point(centre[:2] + random.uniform(-80, 80, 2)).buffer(50)
    search = {"exclude": [lake], "effort": 0.02, "seed": seed, "patterns": ["aligned", "free"]}
    if on_pads := seed % 3 == 2:
        way = oracle.direction(first + span / 2, low)
        pads = centre - way * 160 / -way[2] + random.uniform(-90, 90, (5, 3))
        drilling["pads"], search["patterns"] = {"points": pads[:, :2].tolist()}, ["free"]
    else:
        search["min_distance"] = 20
    target = [{"count": 7}, {"budget": 300_000}, {"std_error": 0.35}, {"count": 3}][seed % 4]
    if on_pads and "std_error" in target:  # A few pads and fixed angles may allow too few holes.
        target = {"count": 5}
    body = oracle.box(size, centre, axes)
    result = designed(
        tmp_path, body, core_length=3, drilling=drilling, target=target, search=search
    )
    result.save(tmp_path / "out", report=False)

    for design in json.loads((tmp_path / "out" / "result.json").read_text())["designs"]:
        table = oracle.read_table(tmp_path / "out" / f"collars-{design['pattern']}.csv")
        collars, way = oracle.points_of(table), oracle.direction(table["azimuth"], table["dip"])
        azimuth, dip, length, cost = (
            table[key].astype(float) for key in ("azimuth", "dip", "length", "cost")
        )
        assert ((azimuth - first + 1e-6) % 360 <= span + 2e-6).all()
        assert (dip >= low - 1e-9).all() and (dip <= drilling["dip"][1] + 1e-9).all()
        assert collars[:, 2] == pytest.approx((collars - centre)[:, :2] @ slope, abs=0.02)
        assert not shapely.intersects_xy(lake, *collars[:, :2].T).any()
        gaps = np.linalg.norm(collars[:, None, :2] - (pads if on_pads else collars)[:, :2], axis=2)
        assert (
            gaps.min(axis=1).max() < 1e-3
            if on_pads
            else (gaps + 20 * np.eye(len(gaps))).min() >= 20
        )
        assert cost == pytest.approx(2000 + 150 * length)
        assert design["cost"] == pytest.approx(10_000 + cost.sum())
        assert design["cost"] <= target.get("budget", np.inf)
        assert design["count"] == len(collars) <= target.get("count", np.inf)

        # Where each hole enters and leaves the box, by the slab rule.
        ends = (np.array([-0.5, 0.5])[:, None, None] * size - (collars - centre) @ axes.T) / (
            way @ axes.T
        )
        enters, leaves = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
        assert length == pytest.approx(np.minimum(leaves + 5, drilling["max_length"]), abs=0.11)
        samples = oracle.read_table(tmp_path / "out" / design["samples"])
        for row, name in enumerate(table["id"]):
            cut = min(leaves[row], length[row]) - enters[row]
            depths = enters[row] + (np.arange(count := round(cut / 3)) + 0.5) * cut / count
            expected = collars[row] + depths[:, None] * way[row]
            assert oracle.points_of(samples)[samples["hole"] == name] == pytest.approx(
                expected, abs=0.01, rel=0
            )


def test_the_result_does_not_depend_on_the_cores(tmp_path):
    domain = {
        "solid": oracle.write_obj(tmp_path / "ore.obj", oracle.vein(), (8, 4, 1)),
        "core_length": 2,
    }
    scenario = sd.Scenario(
        domain=domain, variogram=MODEL, drilling={"surface": 0, "dip": [50, 90]}, cost=COST,
        target={"count": 5}, search={"effort": 0.02, "patterns": ["square", "free"]},
    )  # fmt: skip
    assert sd.design(scenario, jobs=1).to_json() == sd.design(scenario, jobs=2).to_json()


SLAB = oracle.box([200, 100, 4], (0, 0, -50))


@pytest.mark.parametrize(
    ("tables", "error", "words"),
    [
        ({"drilling": {"surface": 0, "max_length": 30}}, sd.InputError, "No hole can sample"),
        ({"drilling": None}, sd.InputError, "need a surface"),
        ({"target": {"budget": 11_000}}, sd.UnreachableTargetError, "within the budget"),
        ({"search": {"max_count": 3}}, sd.UnreachableTargetError, "more than 3 holes"),
        (
            {"search": {"min_distance": 150, "effort": 0.01}},
            sd.UnreachableTargetError,
            "No further hole fits",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(tmp_path, tables, error, words):
    with pytest.raises(error, match=words):
        designed(tmp_path, SLAB, **{"target": {"std_error": 0.1}, **tables})


def test_no_hole_is_proposed_when_those_in_hand_will_do(tmp_path):
    (tmp_path / "collar.csv").write_text("hole,x,y,z,depth\nA,-50,0,0,90\nB,50,0,0,90\n")
    holes = {"collar": str(tmp_path / "collar.csv")}
    result = designed(tmp_path, SLAB, drillholes=holes, target={"std_error": 1})
    assert (result.best.count, result.best.meets_target, result.baseline) == (0, True, None)
    assert "report.html" in [path.name for path in result.save(tmp_path / "out")]


def test_holes_that_run_along_a_vein_are_flagged(tmp_path):
    vein, drilling = oracle.box([300, 200, 4], (0, 0, -150), AXES), {"surface": 0, "dip": 90}
    result = designed(
        tmp_path, vein, drilling=drilling, target={"count": 4}, search={"patterns": "free"}
    )
    assert any("Square to the plane is azimuth 290, dip 25" in note for note in result.warnings)


@pytest.mark.parametrize(("given", "least"), [(None, 30), (50, 50), (0, 0)])
def test_holes_cross_a_vein_unless_they_are_allowed_to_follow_it(tmp_path, given, least):
    vein = oracle.box([300, 200, 2], (0, 0, -150), AXES)
    drilling = {"surface": 0, "dip": [50, 90], "min_angle": given}
    search = {"patterns": ["square", "free"], "effort": 0.02}
    result = designed(tmp_path, vein, drilling=drilling, target={"count": 4}, search=search)
    ways = np.vstack([oracle.direction(d.collars.azimuth, d.collars.dip) for d in result.designs])
    angles = np.degrees(np.arcsin(np.abs(ways @ AXES[2])))
    assert least - 0.5 <= angles.min() < least + 10
    assert any("at under 30°" in note for note in result.warnings) == (given == 0)


def test_holes_stop_short_of_a_lens_that_needs_no_more(tmp_path):
    depths = {"upper": -50, "lower": -400}
    zones = [
        {
            "name": name,
            "solid": oracle.write_obj(
                tmp_path / f"{name}.obj", oracle.box([200, 200, 8], (0, 0, z))
            ),
        }
        for name, z in depths.items()
    ]
    zones[0]["target"] = {"std_error": 0.15}
    (tmp_path / "collar.csv").write_text("hole,x,y,z,depth\nA,0,0,0,500\n")
    scenario = sd.Scenario(
        domain={"core_length": 4}, zones=zones, variogram=MODEL, cost=COST,
        drillholes={"collar": str(tmp_path / "collar.csv")},
        search={"patterns": ["square", "free"], "effort": 0.02},
    )  # fmt: skip
    result = sd.design(scenario, jobs=1)
    assert {length for design in result.designs for length in design.collars.length} == {54 + 4}
    assert result.baseline.cost < 10_000 + (result.baseline.count + 1) * (2000 + 150 * 58)


def test_no_hole_only_nicks_a_thick_body(tmp_path):
    """An outcropping body invites short holes out through its sides."""
    body, cost = oracle.box([80, 80, 100], (0, 0, -50)), {"per_sample": 1, "per_length": 200}
    drilling, search = {"surface": 0, "dip": [45, 90]}, {"patterns": "free"}
    found = designed(
        tmp_path, body, core_length=5, variogram=sd.Nugget(1), cost=cost, search=search,
        drilling={**drilling, "overrun": 0}, target={"std_error": 0.2},
    ).best  # fmt: skip
    assert min(found.collars.intercept) >= 5
    assert sum(found.collars.intercept) > 0.9 * 25 * 5


def test_a_solid_takes_the_search_table_of_another_scenario_with_its_defaults():
    tables = {"domain": {"solid": "ore.obj", "core_length": 1}, "variogram": MODEL}
    settings = dict(sd.Scenario(**tables).search) | {"effort": 2}
    assert sd.Scenario(**tables, search=settings).search.effort == 2
