"""A sample has the nugget of its own length, and a block is integrated as finely as the mean."""

import numpy as np
import pytest
import solid_oracle as oracle
from invented_bodies import write_csv

import sampledesign as sd

SLAB = oracle.box([180, 120, 8], (90, 60, -44))


def collars(folder, spots):
    rows = [(f"H{k}", x, y, 0, 80) for k, (x, y) in enumerate(spots)]
    return str(write_csv(folder / "collar.csv", "hole,x,y,z,depth", rows))


def grid(xs, ys):
    return [(x, y) for x in xs for y in ys]


def test_short_intercepts_count_for_their_length(tmp_path):
    """Under a pure nugget, the variance is that of one core over the number of cores drilled."""

    def wedge(unit):
        return unit * np.column_stack(
            [[200] * len(unit), [100] * len(unit), 0.2 + 3 * unit[:, 0]]
        ) - [0, 0, 40]

    spots = grid([10, 40, 100, 190], [30, 70])
    found = sd.evaluate(
        sd.Scenario(
            domain={"solid": oracle.write_obj(tmp_path / "wedge.obj", wedge), "core_length": 2},
            variogram=sd.Nugget(5),
            drillholes={"collar": collars(tmp_path, spots)},
        )
    )
    thickness = [0.2 + 3 * x / 200 for x, _ in spots]
    assert len(set(found.holes.hole)) == len(spots)
    assert found.variance == pytest.approx(5 * 2 / sum(thickness), rel=1e-3)


def test_listed_composites_count_for_their_length_and_all_must_have_one(tmp_path):
    def evaluated(last):
        rows = [("A", 40, 40, -44, 4), ("B", 90, 60, -44, 1), ("C", 140, 80, -44, last)]
        listed = write_csv(tmp_path / "composites.csv", "hole,x,y,z,length", rows)
        domain = {"solid": oracle.write_obj(tmp_path / "slab.obj", SLAB), "core_length": 4}
        return sd.evaluate(sd.Scenario(domain=domain, variogram=sd.Nugget(3), samples=str(listed)))

    assert evaluated(3).variance == pytest.approx(3 * 4 / 8)
    with pytest.raises(sd.InputError, match="line 4: give this composite a length"):
        evaluated("")


def reef_thickness(x):
    return 1.1 + 0.9 * np.cos(2 * np.pi * x / 160)


def pinching_reef(folder, spots, grade, **tables):
    """`grade` is a function of the thickness and of an error that is about zero."""

    def reef(unit):
        x = 320 * unit[:, 0]
        return np.column_stack([x, 150 * unit[:, 1], -40 - reef_thickness(x) * (1 - unit[:, 2])])

    errors = np.random.default_rng(4).normal(0, 0.4, len(spots))
    assays = [
        (f"H{k}", 40, 40 + reef_thickness(x), grade(reef_thickness(x), error))
        for k, ((x, _), error) in enumerate(zip(spots, errors, strict=True))
    ]
    solid = oracle.write_obj(folder / "reef.obj", reef, (64, 1, 1))
    return sd.Scenario(
        unit="g/t",
        domain={"solid": solid, "core_length": 1.5, "density": 2.5},
        variogram=sd.Nugget(0.3) + sd.Spherical(0.3, 60),
        drillholes={
            "collar": collars(folder, spots),
            "assay": str(write_csv(folder / "assay.csv", "hole,from,to,Au", assays)),
        },
        **tables,
    )


def by_accumulation(thickness, error):
    return (12 + error) / thickness


IN_THICK_ORE = grid([4, 18, 32, 128, 142, 156, 170, 184, 292, 306], [25, 75, 125])


def test_a_reef_that_is_richer_where_it_pinches_has_the_metal_of_its_accumulation(tmp_path):
    spots = grid(np.arange(10, 320, 20), [25, 75, 125])
    found = sd.evaluate(pinching_reef(tmp_path, spots, by_accumulation))
    assert len(set(found.holes.hole)) == len(spots)
    assert found.estimate.low < 12 / 1.1 < found.estimate.high
    assert found.tonnage.metal == pytest.approx(12 * 320 * 150 * 2.5 / 1000, rel=0.02)


@pytest.mark.parametrize(
    "grade", [by_accumulation, lambda thickness, error: 18 - 6 * thickness + error]
)
def test_the_margin_holds_the_mean_of_a_reef_whose_pinches_are_undrilled(tmp_path, grade):
    found = sd.evaluate(pinching_reef(tmp_path, IN_THICK_ORE, grade))
    thickness = reef_thickness(np.arange(0.05, 320, 0.1))
    truth = np.average(grade(thickness, 0), weights=thickness)
    assert found.estimate.low < truth < found.estimate.high
    assert not any("give it a nugget" in note for note in found.warnings)


def test_a_block_that_holds_a_whole_reef_has_the_variance_of_its_mean(tmp_path):
    block = {"block": [320, 150, 4]}
    found = sd.evaluate(pinching_reef(tmp_path, IN_THICK_ORE, by_accumulation, map=block))
    assert found.block_map.variance == pytest.approx([found.variance], rel=0.01)


def test_a_design_drills_the_pinches_where_grade_goes_with_thickness(tmp_path):
    scenario = pinching_reef(
        tmp_path, IN_THICK_ORE, by_accumulation, drilling={"surface": 0}, target={"count": 3},
        search={"patterns": ["free"], "effort": 0.05},
    )  # fmt: skip
    assert min(sd.design(scenario, jobs=1).best.collars.intercept) < 0.5


def mapped(folder, block, **tables):
    return sd.Scenario(
        domain={"solid": oracle.write_obj(folder / "slab.obj", SLAB), "core_length": 4},
        variogram=sd.Nugget(0.3) + sd.Spherical(1, 45),
        map={"block": block},
        **tables,
    )


@pytest.mark.parametrize("block", [[180, 120, 8], [90, 60, 8], [30, 30, 8]])
def test_a_panel_has_the_variance_of_kriging_it_directly(tmp_path, block):
    drilled = {"collar": collars(tmp_path, grid(np.arange(7, 180, 21), np.arange(8, 120, 21)))}
    found = sd.evaluate(mapped(tmp_path, block, drillholes=drilled))
    points, blocks = np.column_stack([found.holes.x, found.holes.y, found.holes.z]), found.block_map
    structures = [("spherical", 1, np.eye(3) / 45)]
    panel = oracle.box(block, (blocks.x[0], blocks.y[0], blocks.z[0]))
    nodes, amounts = oracle.nodes_of(panel, (round(block[0] / 4.5), round(block[1] / 4.5), 2))
    system = np.ones((len(points) + 1,) * 2)
    system[:-1, :-1] = oracle.covariance(structures, points, points) + 0.3 * np.eye(len(points))
    system[-1, -1] = 0
    to_panel = oracle.covariance(structures, points, nodes) @ amounts / amounts.sum()
    weights = np.linalg.solve(system, np.append(to_panel, 1))[:-1]
    expected = oracle.variance(0.3, structures, points, weights, nodes, amounts)
    assert blocks.variance[0] == pytest.approx(expected, rel=5e-3)


def test_the_order_of_a_design_for_blocks_is_in_the_blocks_variance(tmp_path):
    scenario = mapped(
        tmp_path, [30, 30, 8], drilling={"surface": 0}, target={"count": 4, "of": "map"},
        search={"patterns": ["free"], "effort": 0.05},
    )  # fmt: skip
    best = sd.design(scenario, jobs=1).best
    assert min(best.collars.variance_after) == pytest.approx(best.map.variance)
    assert best.map.variance > 2 * best.variance


def test_the_headline_names_the_slivers_that_the_worst_block_passes_over(tmp_path):
    """Blocks of 59 leave a rim 3 wide in the east, and 2 wide in the north."""
    drilled = {"collar": collars(tmp_path, grid([30, 90, 150], [30, 90]))}
    scenario = mapped(tmp_path, [59, 59, 8], drillholes=drilled, target={"of": "map", "margin": 2})
    domain = scenario.domain.model_dump(exclude_unset=True) | {"density": 3}
    found = sd.evaluate(
        scenario.replace(map={"block": [59, 59, 8], "statistic": "max"}, domain=domain)
    )
    tonnes = 3 * 8 * (180 * 120 - 177 * 118)
    assert f"apart from 6 slivers of {round(tonnes, -2):,}" in found._repr_html_()
