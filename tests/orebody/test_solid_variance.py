"""The variance of a solid, against the toolkit's boxes, today's layers and plain sums."""

import itertools

import numpy as np
import pytest
import solid_oracle as oracle

import sampledesign as sd

SIZE = np.array([300.0, 200.0, 60.0])
MODELS = {
    "short": sd.Nugget(0.1) + sd.Spherical(0.9, 25),
    "long, no nugget": sd.Spherical(1, 500),
    "nested": sd.Nugget(0.2) + sd.Spherical(0.3, 60) + sd.Exponential(0.5, 400),
    "no sill": sd.Linear(0.01),
}


def planned(path, rows):
    lines = [",".join(map(str, (f"P{n}", *row))) for n, row in enumerate(rows)]
    path.write_text("\n".join(["id,x,y,z,azimuth,dip,length", *lines]))
    return {"planned": str(path)}


def holes_over_box(folder, axes=None):
    """Twelve holes down the box's own third axis."""
    axes = np.eye(3) if axes is None else axes
    up = axes[2] * np.sign(axes[2, 2])
    azimuth, dip = np.degrees([np.arctan2(-up[0], -up[1]), np.arcsin(up[2])])
    spots = itertools.product((-110, -35, 40, 115), (-70, 5, 60))
    rows = [(*(np.array(spot) @ axes[:2] + 50 * up), azimuth % 360, dip, 100) for spot in spots]
    return planned(folder / "planned.csv", rows)


def composites(result):
    return np.column_stack([result.holes.x, result.holes.y, result.holes.z])


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("axes", [np.eye(3), oracle.rotation(37, 52)], ids=["square", "turned"])
def test_a_wireframe_of_a_box_agrees_with_the_toolkit(tmp_path, model, axes):
    solid = oracle.write_obj(tmp_path / "box.obj", oracle.box(SIZE, axes=axes))
    domain = {"solid": solid, "core_length": 15}
    holes = holes_over_box(tmp_path, axes)
    result = sd.evaluate(sd.Scenario(domain=domain, variogram=model, drillholes=holes))
    expected = sd.estimation_variance(model, composites(result) @ axes.T, sd.Box(*SIZE))
    assert result.count == 48
    assert result.variance == pytest.approx(expected.variance, rel=1e-3)
    assert abs(result.variance / expected.variance - 1) < result.integration_error + 1e-6


def test_blocks_of_a_box_agree_with_the_toolkit(tmp_path):
    centres = itertools.product(range(-125, 150, 50), range(-75, 100, 50), (-20, 0, 20))
    (tmp_path / "model.csv").write_text(
        "x,y,z\n" + "\n".join(f"{x},{y},{z}" for x, y, z in centres)
    )
    model = sd.Nugget(0.1) + sd.Spherical(0.9, (200, 90, 30), azimuth=30, dip=-20, rake=15)
    domain = {"blocks": str(tmp_path / "model.csv"), "core_length": 15}
    scenario = sd.Scenario(
        domain=domain, variogram=model, drillholes=holes_over_box(tmp_path), map={}
    )
    result = sd.evaluate(scenario)
    points = composites(result)
    expected = sd.estimation_variance(model, points, sd.Box(*SIZE)).variance
    assert result.variance == pytest.approx(expected, rel=1e-3)
    blocks = result.block_map
    assert (len(blocks.x), blocks.block) == (72, (50, 50, 20))
    for row in (0, 31, int(np.argmin(blocks.variance))):
        block = sd.Box(50, 50, 20, centre=(blocks.x[row], blocks.y[row], blocks.z[row]))
        expected = sd.estimation_variance(model, points, block).variance
        assert blocks.variance[row] == pytest.approx(expected, rel=5e-3)


def test_a_slab_nears_a_layer_as_its_composites_shorten(tmp_path, monkeypatch):
    """A layer gives each hole one weight. With a weight for each composite, a solid does a little
    better. The nugget is per core, so it is scaled to keep that of a whole hole."""
    solid = oracle.write_obj(tmp_path / "slab.obj", oracle.box([300, 200, 12]))
    holes = holes_over_box(tmp_path)

    def ratio(core_length):
        model = sd.Nugget(0.6 / core_length) + sd.Spherical(1, (120, 120, 20))
        domain = {"solid": solid, "core_length": core_length}
        found = sd.evaluate(sd.Scenario(domain=domain, variogram=model, drillholes=holes))
        layer = {"rectangle": [-150, -100, 150, 100], "thickness": 12, "core_length": core_length}
        collars = np.unique(composites(found)[:, :2].round(6), axis=0)
        expected = sd.evaluate(sd.Scenario(domain=layer, variogram=model, samples=collars))
        return found.variance / expected.variance

    assert 0.97 < ratio(0.5) < 1
    monkeypatch.setattr("sampledesign._drilling.pools.MOST_WEIGHTS", 12)
    assert ratio(4) > 1.1
    assert ratio(0.25) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("borders", ["hard", "soft"])
def test_zones_are_weighted_by_tonnes_with_their_errors_correlated(tmp_path, borders):
    bodies = [oracle.box([300, 200, 20], (0, 0, 10)), oracle.box([300, 200, 10], (0, 0, -5))]
    zones = [
        {
            "name": name,
            "solid": oracle.write_obj(tmp_path / f"{name}.obj", body),
            "density": density,
        }
        for name, body, density in zip(("oxide", "sulphide"), bodies, (1.5, 4.5), strict=True)
    ]
    scenario = sd.Scenario(
        domain={"core_length": 5, "weight_by": "tonnes"},
        zones=zones,
        variogram=sd.Nugget(0.1) + sd.Spherical(0.9, 150),
        drillholes=holes_over_box(tmp_path),
        search={"borders": borders},
    )
    result = sd.evaluate(scenario)
    (upper, first), (lower, second) = (oracle.nodes_of(body, (18, 12, 1)) for body in bodies)
    expected = oracle.variance(
        0.1, [("spherical", 0.9, np.eye(3) / 150)], composites(result), result.holes.weight,
        np.vstack([upper, lower]), np.append(1.5 * first, 4.5 * second),
    )  # fmt: skip
    assert result.variance == pytest.approx(expected, rel=3e-3)
    assert result.tonnage.tonnes == pytest.approx(300 * 200 * (20 * 1.5 + 10 * 4.5))
    if borders == "hard":
        own = np.array(result.holes.weight)[np.array(result.holes.zone) == "oxide"]
        assert own.sum() == pytest.approx(0.4)
        assert result.variance > 1.3 * result.combined_variance


def test_composites_that_share_weights_still_give_the_variance_of_those_weights(
    tmp_path, monkeypatch
):
    body = oracle.box(SIZE)
    domain = {"solid": oracle.write_obj(tmp_path / "box.obj", body), "core_length": 4}
    scenario = sd.Scenario(
        domain=domain, variogram=MODELS["nested"], drillholes=holes_over_box(tmp_path)
    )
    least = sd.evaluate(scenario).variance
    monkeypatch.setattr("sampledesign._drilling.pools.MOST_WEIGHTS", 50)
    result = sd.evaluate(scenario)
    weights = result.holes.weight
    expected = sd.estimation_variance(MODELS["nested"], composites(result), sd.Box(*SIZE), weights)
    assert len(set(np.divide(weights, result.holes.length).round(12))) <= 50 < result.count
    assert result.variance == pytest.approx(expected.variance, rel=1e-3)
    assert least < result.variance < 1.02 * least
    assert any("share one weight" in note for note in result.warnings)


def test_a_variance_too_small_to_integrate_is_flagged(tmp_path, monkeypatch):
    monkeypatch.setattr("sampledesign._drilling.variance.CELLS", (500, 2000, 6000))
    domain = {"solid": oracle.write_obj(tmp_path / "box.obj", oracle.box(SIZE)), "core_length": 15}
    scenario = sd.Scenario(
        domain=domain, variogram=sd.Gaussian(1, 900), drillholes=holes_over_box(tmp_path)
    )
    assert any("may be off by up to" in note for note in sd.evaluate(scenario).warnings)


def test_an_estimate_is_never_shown_with_the_margin_of_holes_that_are_only_planned(tmp_path):
    (tmp_path / "collar.csv").write_text("hole,x,y,z\nA,-60,0,50\nB,60,0,50\n")
    (tmp_path / "assay.csv").write_text("hole,from,to,Cu\nA,0,100,1\nB,0,100,3\n")
    drilled = {name: str(tmp_path / f"{name}.csv") for name in ("collar", "assay")} | {
        "value": "Cu"
    }
    domain = {"solid": oracle.write_obj(tmp_path / "box.obj", oracle.box(SIZE)), "core_length": 60}
    holes = drilled | holes_over_box(tmp_path)
    result = sd.evaluate(sd.Scenario(domain=domain, variogram=sd.Nugget(2), drillholes=holes))
    # With a pure nugget of 2, n composites give a variance of 2 / n.
    assert result.variance == pytest.approx(2 / 14)
    assert (result.estimate.low, result.estimate.high) == pytest.approx(
        (2 - 1.959964, 2 + 1.959964)
    )
    page = result._repr_html_()
    assert "is known to within ±0.741" in page and "so far give 2.00 ±1.96" in page


@pytest.mark.parametrize("vertical_range", [4, 150])
def test_a_block_is_kriged_for_its_ore_alone(tmp_path, vertical_range):
    """A slab 2 thick lies in blocks 25 high, and its edges cut some of them too."""
    slab = oracle.box([290, 190, 2], (0, 0, 5))
    domain = {"solid": oracle.write_obj(tmp_path / "slab.obj", slab), "core_length": 1}
    model = sd.Nugget(0.2) + sd.Spherical(1, (100, 100, vertical_range))
    holes, blocks = holes_over_box(tmp_path), {"block": [25, 25, 25]}
    result = sd.evaluate(sd.Scenario(domain=domain, variogram=model, drillholes=holes, map=blocks))
    found, bounds = result.block_map, slab(np.array([[0.0] * 3, [1.0] * 3]))
    for row in (0, int(np.argmin(found.variance))):
        centre = np.array([found.x[row], found.y[row], found.z[row]])
        low, high = np.maximum(centre - 12.5, bounds[0]), np.minimum(centre + 12.5, bounds[1])
        ore = sd.Box(*(high - low), centre=tuple((low + high) / 2))
        expected = sd.estimation_variance(model, composites(result), ore).variance
        assert found.variance[row] == pytest.approx(expected, rel=0.03)
