import json
import math

import ezdxf
import numpy as np
import pandas as pd
import pytest
import shapely
from invented_bodies import box, centres, turned, write_csv, write_obj

import sampledesign as sd
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.sweep.checkpoints import key_of

ORE = box((1000, 2000, 100), (1200, 2100, 140))
DOMAIN = {"solid": "ore.obj", "core_length": 10}
MODEL = {"nugget": 1, "structures": [{"model": "spherical", "sill": 2, "range": [90, 90, 30]}]}
COLLARS = [["A", 1050, 2020, 200, 120], ["B", 1150, 2020, 210, 120], ["C", 1100, 2090, 220, 130]]
GRID = centres((13, 9, 1), 50, (800, 1800, 0))[:, :2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_obj(tmp_path / "ore.obj", ORE)
    return tmp_path


def scenario(**tables):
    return sd.Scenario(**{"domain": DOMAIN, "variogram": MODEL} | tables)


def holes(rows=COLLARS):
    return {"collar": [["hole", "x", "y", "z", "depth"], *rows]}


def slope(level):
    return np.column_stack([level, 200 + 0.1 * (level[:, 0] - 1000)])


def warnings(**tables):
    return " ".join(resolve(scenario(**tables)).warnings)


def test_a_solid_becomes_a_site_whose_record_rebuilds():
    pads = pd.DataFrame(
        {"pad": ["P1", "P2", "P3"], "x": [900, 1100, 1300], "y": 2050, "z": [None, 1, 180]}
    )
    drilling = {"surface": 200, "azimuth": [330, 30], "dip": [90, 50], "pads": pads}
    search = {"exclude": [{"rectangle": [1090, 1900, 1110, 2060]}]}
    site = resolve(scenario(drilling=drilling, search=search, cost={"per_length": 7}))
    again = resolve(sd.Scenario(**json.loads(json.dumps(site.resolved))))
    assert again.resolved == site.resolved
    rig = again.orebody.rig
    assert (rig.azimuths, rig.dips, rig.overrun, rig.max_length) == (
        (330, 390),
        (50, 90),
        10,
        math.inf,
    )
    assert (rig.per_hole, rig.per_length, rig.pads.ids) == (0, 7, ("P1", "P3"))
    assert rig.pads.points.tolist() == [[900, 2050, 200], [1300, 2050, 180]]
    assert '1 pad on excluded ground ("P2")' in site.warnings[0]
    assert (site.weight_by, site.search.patterns, site.excluded.area) == ("volume", ("free",), 3200)
    assert site.domain.equals(shapely.box(1000, 2000, 1200, 2100))


def test_the_surface_goes_through_the_collars_unless_there_are_none():
    assert resolve(scenario()).orebody.rig is None
    site = resolve(scenario(drillholes=holes()))
    assert site.orebody.rig.surface.elevation(np.array([[1100.0, 2020]])) == pytest.approx(205)
    assert (site.orebody.rig.azimuths, site.orebody.rig.dips) == ((0, 360), (90, 90))
    assert site.search.patterns == ("square", "triangular", "aligned", "free")
    assert "beyond the edge of the ground through the existing collars" in " ".join(site.warnings)


def contours(folder):
    document = ezdxf.new()
    for x, _, z in slope(np.array([[800.0, 0], [1000, 0], [1400, 0]])):
        document.modelspace().add_lwpolyline([(x, 1800), (x, 2300)], dxfattribs={"elevation": z})
    document.saveas(folder / "ground.dxf")
    return "ground.dxf"


def labelled_contours(folder):
    lines = {z: shapely.LineString([(x, 1800), (x, 2300)]) for x, z in ((800, 180), (1400, 240))}
    features = [
        {"type": "Feature", "properties": {"ELEV": z}, "geometry": line.__geo_interface__}
        for z, line in lines.items()
    ]
    (folder / "ground.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return "ground.geojson"


def raster(folder):
    header = "ncols 3\nnrows 2\nxllcorner 600\nyllcorner 1750\ncellsize 300\n"
    (folder / "ground.asc").write_text(header + "175 205 235\n" * 2)
    return "ground.asc"


def bare_points(folder):
    np.savetxt(folder / "ground.xyz", slope(GRID), fmt="%g")
    return "ground.xyz"


@pytest.mark.parametrize(
    "surface",
    [
        contours,
        labelled_contours,
        raster,
        bare_points,
        lambda folder: write_csv(folder / "ground.csv", "East,North,RL", slope(GRID)),
        lambda folder: write_obj(
            folder / "ground.obj", [slope(np.array([[0, 0], [3e3, 0], [0, 9e3]]))]
        ),
        lambda folder: slope(GRID),
        lambda folder: slope(centres((60, 50, 1), 10, (800, 1800, 0))[:, :2]).tolist(),
    ],
)
def test_each_kind_of_topography_gives_the_same_ground(folder, surface, monkeypatch):
    monkeypatch.setattr("sampledesign._scenario.orebody.rig._MOST_POINTS", 500)
    site = resolve(scenario(drilling={"surface": surface(folder)}))
    heights = site.orebody.rig.surface.elevation(np.array([[1010.0, 2030], [1190, 2080]]))
    assert heights == pytest.approx([201, 219]) and not site.warnings


def test_doubtful_ground_and_angles_are_warned_of():
    assert "About 25 % of the solid stands above" in warnings(drilling={"surface": 130})
    assert "about 490 below" in warnings(drilling={"surface": 700}, drillholes=holes())
    assert "holes are vertical" in warnings(drilling={"surface": 200, "azimuth": 30})
    assert "swap the two" in warnings(drilling={"surface": 200, "azimuth": [60, 30], "dip": 60})
    assert "would rise" in warnings(drilling={"pads": [[1100, 2050, 50]], "dip": -60})


def test_zones_may_touch_but_not_overlap(folder):
    zones = [{"name": "low", "solid": "ore.obj", "density": 3}, {"name": "high", "solid": "b.obj"}]
    domain = {"core_length": 10, "density": 2, "weight_by": "tonnes"}
    write_obj(folder / "b.obj", box((1000, 2000, 140), (1100, 2100, 150)))
    site = resolve(scenario(domain=domain, zones=zones))
    assert site.amounts == pytest.approx([2.4e6, 2e5]) and not site.warnings
    write_obj(folder / "b.obj", box((1000, 2000, 138), (1100, 2100, 148)))
    with pytest.raises(sd.InputError, match=r'about (19|20|21) % of "high" lies in both'):
        resolve(scenario(domain=domain, zones=zones))


@pytest.mark.parametrize("dip", [0, 55, 90])
def test_each_block_of_a_thin_vein_holds_its_true_volume(folder, dip):
    section = shapely.affinity.rotate(shapely.box(3, 4, 190, 5.5), dip, origin=(0, 0))
    write_obj(folder / "ore.obj", turned(box((7, 3, 4), (93, 190, 5.5)), x=dip))
    blocks = resolve(scenario(map={"block": [20, 20, 10]})).orebody.blocks.parts
    low, high = blocks.centres + np.array([[[-10, -10, -5]], [[10, 10, 5]]])
    areas = shapely.area(section & shapely.box(*low[:, 1:].T, *high[:, 1:].T))
    true = areas * (np.minimum(high[:, 0], 93) - np.maximum(low[:, 0], 7))
    assert blocks.volumes == pytest.approx(true, abs=1e-6 * true.max())
    assert blocks.volumes.sum() == pytest.approx(86 * 187 * 1.5)


def test_a_map_takes_the_block_models_blocks_or_some_thousands(folder):
    own = centres((4, 3, 2), (10, 10, 5), (1003, 2001, 52))
    write_csv(folder / "model.csv", "x,y,z", own)
    blocks = resolve(
        scenario(domain={"blocks": "model.csv", "core_length": 2}, map={})
    ).orebody.blocks.parts
    assert blocks.centres == pytest.approx(own) and blocks.volumes == pytest.approx(500)
    usual = resolve(scenario(target={"of": "map", "std_error": 1})).orebody.blocks
    assert 1500 < len(usual.parts.volumes) <= 5000


def test_a_table_of_composites_gives_what_their_holes_give(folder):
    rows = [[name, x, y, z] for z in (105, 115, 125, 135, 145) for name, x, y, *_ in COLLARS]
    write_csv(folder / "composites.csv", "hole,x,y,z", rows)
    listed = sd.evaluate(scenario(samples="composites.csv"), jobs=1)
    assert listed.variance == pytest.approx(
        sd.evaluate(scenario(drillholes=holes()), jobs=1).variance
    )
    assert "left out 3 composites of 15" in " ".join(listed.warnings)
    with pytest.raises(sd.InputError, match=r"about 10 apart.*not composites"):
        resolve(scenario(samples="composites.csv", domain=DOMAIN | {"core_length": 20}))


def test_a_sweep_runs_on_a_solid_and_notices_a_changed_one(folder):
    base = scenario(drillholes=holes())
    low, high = sd.sweep(base, {"variogram.nugget": [0, 1]}, jobs=1).cases
    assert high.best.variance - low.best.variance == pytest.approx(1 / 12, rel=0.1)
    before = key_of("design", resolve(scenario()))
    write_obj(folder / "ore.obj", ORE - [0, 0, 1])
    assert key_of("design", resolve(scenario())) != before


PLAN = {"rectangle": [0, 0, 9, 9]}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"domain": {"solid": "ore.obj"}}, "core_length is missing"),
        ({"domain": DOMAIN | {"thickness": 5}}, "thickness does not apply in a solid"),
        ({"domain": DOMAIN | {"split": 2}}, "split does not apply"),
        ({"domain": DOMAIN | {"hull": 0}}, "hull.*cannot go together"),
        ({"domain": DOMAIN | {"sampling": {"variance": 1}}}, "sampling does not apply"),
        ({"domain": DOMAIN | {"weight_by": "area"}}, '"area" does not apply'),
        ({"domain": DOMAIN | {"weight_by": "tonnes"}}, "needs a density"),
        ({"domain": DOMAIN | {"crs": 4326}}, "in degrees"),
        ({"samples": [[1, 2, 3]]}, r"\[drillholes\]"),
        ({"trend": {"degree": 1}}, r"\[trend\] does not apply"),
        ({"spacing": {}}, r"\[spacing\] does not apply"),
        ({"search": {"candidates": [[1, 2]]}}, "as pads"),
        ({"search": {"edge_margin": 5}}, "edge_margin does not apply"),
        ({"search": {"estimator": "mean"}}, '"mean" does not apply'),
        ({"search": {"method": "elementary"}}, '"elementary" does not apply'),
        ({"search": {"patterns": ["free", "random"]}}, '"random" does not apply'),
        ({"search": {"patterns": "square"}, "drilling": {"pads": [[1, 2]]}}, "only the pattern"),
        ({"zones": [{"name": "a", **PLAN}]}, "needs solid or blocks"),
        ({"domain": {"core_length": 1}, "zones": [{"name": "a", "solid": "ore.obj", "cost": 2}]},
         '"a" cost does not apply'),
        ({"search": {"per_stratum": 2}}, "per_stratum does not apply"),
        ({"search": {"composites": 2}}, "composites does not apply"),
        ({"search": {"reserves": 1}}, "reserves does not apply"),
        ({"cost": {"per_assay": 30}}, "per_assay does not apply"),
        ({"target": {"detect": 1, "correlation": 0.5}}, "correlation does not apply"),
        ({"map": {"cell": 10}}, "cell does not apply"),
        ({"map": {"block": [10, 5]}}, "needs a height"),
        ({"map": {"block": 0.1}}, "over the limit of 200,000.*such as block"),
        ({"variogram": sd.Spherical(sill=1, range=(9, 5), azimuth=0)}, "needs a third"),
        ({"domain": PLAN, "drilling": {"dip": 60}}, "needs a solid"),
        ({"domain": PLAN, "map": {"block": [1, 1, 1]}}, "needs a solid"),
        ({"drilling": {"dip": [-90, -60]}}, r"write dip = \[60, 90\]"),
        ({"drilling": {"dip": -60, "pads": [[1100, 2050, 200]]}}, "leave out the minus sign"),
        ({"drilling": {"dip": 120}}, "up to 90"),
        ({"drilling": {"surface": 0}}, "wholly above"),
        ({"drilling": {"surface": slope(GRID + 9000)}}, "nowhere near"),
        ({"drilling": {"pads": [[1100, 2050]]}}, "no elevation"),
        ({"drilling": {"pads": [[5e5, 7e6, 0]]}}, "pads is nowhere near"),
        ({"drillholes": holes([["A", 2050, 1100, 200, 120]])}, "swapped"),
        ({"drillholes": holes([["A", 3609, 6726, 656, 400]])}, "seems to be in feet"),
    ],
)  # fmt: skip
def test_what_cannot_apply_is_refused_by_name(tables, words):
    with pytest.raises(sd.InputError, match=words):
        resolve(scenario(**tables))


@pytest.mark.parametrize("study", ["validate", "spacing"])
def test_the_studies_in_plan_refuse_a_solid(study):
    with pytest.raises(sd.InputError, match=f"{study} .* does not apply in a solid"):
        getattr(sd, study)(scenario())
