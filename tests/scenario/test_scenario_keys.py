import copy
import json
import math
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import sampledesign as sd
from sampledesign._scenario.loading import scenario_from_document
from sampledesign._scenario.resolve import resolve
from sampledesign._scenario.samples_table import SamplesTable
from sampledesign._scenario.search_tables import CostTable, SearchTable
from sampledesign._scenario.site_tables import DomainTable, ZoneTable
from sampledesign._scenario.target_table import TargetTable
from sampledesign._scenario.variogram_table import StructureTable
from sampledesign._scenario.writing import to_toml

TEXT = """\
title = "Forêt"

[domain]
rectangle = [0, 0, 300, 200]

[variogram]
nugget = 10
structures = [{ model = "spherical", sill = 40, range = 100 }]

[target]
variance = 0.2
"""
BASE = tomllib.loads(TEXT)
HALVES = [
    {"name": "west", "rectangle": [0, 0, 100, 200]},
    {"name": "east", "rectangle": [100, 0, 300, 200]},
]


def site(**tables):
    return resolve(sd.Scenario(**{**BASE, **tables}))


def structure(**keys):
    return {"variogram": {"structures": [{"model": "spherical", "sill": 1, "range": 9} | keys]}}


def layer(**keys):
    return {"domain": BASE["domain"] | {"thickness": 12} | keys}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_saved_by_notepad_loads(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    found = resolve(tmp_path / "a.toml")
    assert (found.title, found.domain.area, found.target.max_variance) == ("Forêt", 60000, 0.2)
    assert found.zones[0].variogram == sd.Nugget(10) + sd.Spherical(40, 100)


def test_paths_are_relative_to_the_scenario_and_a_site_needs_no_file(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "holes.csv").write_text("x,y\n10,20\n")
    (tmp_path / "a.toml").write_text(TEXT + "[samples]\nfile = 'data\\holes.csv'\n")
    monkeypatch.chdir(tmp_path / "data")
    scenario = sd.load_scenario("../a.toml")
    monkeypatch.chdir(tmp_path)
    found = pickle.loads(pickle.dumps(resolve(scenario)))
    assert found.samples.points.tolist() == [[10, 20]] and resolve(found) is found
    assert [path.name for path in found.inputs] == ["a.toml", "holes.csv"]
    assert str(tmp_path) not in json.dumps(found.resolved)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("variance = 0,2", "decimal point"),
        ("variance = .2", "zero before"),
        ("variance = 15 %", "bare number"),
        ("variance = “a”", "straight quotation"),
        ('variance = "C:\\data\\a.csv"', "forward slashes"),
        ("variance = kriging", "in quotation marks"),
        ("[domain]", "only once"),
    ],
)
def test_a_syntax_mistake_gives_its_line_and_a_hint(tmp_path, line, hint):
    (tmp_path / "a.toml").write_text(TEXT.replace("variance = 0.2", line), encoding="utf-8")
    with pytest.raises(sd.InputError, match=rf"a\.toml, line 11: .*{hint}"):
        sd.load_scenario(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"targt": {}}, 'key "targt". Did you mean "target"'),
        ({"target": {"std_eror": 1}}, r'\[target\].*"std_eror". Did you mean "std_error"'),
        ({"target": {"count": 5, "seed": 1}}, r"seed belongs under \[search\]"),
        (structure(psill=1), 'structures entry 1.*Did you mean "sill"'),
        (structure(model="sperical"), 'model = "sperical".*Did you mean "spherical"'),
        (structure(range=[100, 10]), "needs an azimuth"),
        (structure(scale=3), "exactly one of range"),
        (structure(slope=3), "spherical model has no slope"),
        (structure(model="matern"), "needs smoothness"),
        (structure(sill="40"), 'sill = "40": give a number'),
        ({"variogram": {"nugget": 0}}, "nothing varies"),
        ({"variogram": None}, r"\[variogram\] is missing"),
        ({"target": {"variance": 1, "count": 5}}, "variance and count cannot go together"),
        ({"target": {}}, "give one of variance"),
        ({"target": {"margin": 1, "confidence": 95}}, "confidence = 95.*0.95 for 95 %"),
        ({"target": {"relative_margin": 15, "mean": 2}}, "0.15 for 15 %"),
        ({"target": {"relative_margin": 0.15}}, "add mean"),
        ({"target": {"count": 2.5}}, "count = 2.5: give a whole number"),
        ({"target": {"count": 10**9}}, "to 1,000,000"),
        ({"target": {"budget": 5}, "cost": {"fixed": 9}}, "includes the fixed cost"),
        ({"domain": None}, r"\[domain\] needs one of"),
        ({"domain": {"rectangle": [0, 300, 0, 200]}}, "xmin, ymin, xmax, ymax"),
        ({"domain": {"hull": 5}}, r"add a \[samples\]"),
        ({"domain": BASE["domain"] | {"split": [100, 100]}}, "2,000 zones"),
        ({"domain": BASE["domain"] | {"zones_by": "a"}}, "only applies with file"),
        ({"zones": [HALVES[0], HALVES[0]]}, 'Two zones are named "west"'),
        ({"zones": [{"name": "a"}]}, '"a" needs one of polygon'),
        ({"zones": [{"rectangle": [0, 0, 1, 1]}]}, "name is missing"),
        ({"zones": [HALVES[0] | {"target": {"margin": -1}}]}, '"west", target.margin = -1'),
        ({"search": {"patterns": ["hexagonal"]}}, "give one of.*triangular"),
        ({"search": {"robust": "yes"}}, "true or false"),
        ({"cost": {"per_length": 80}}, "add thickness"),
        (layer(thickness=None, core_length=1), "only applies with a thickness"),
        (layer(core_length=13), "more than thickness"),
        (layer() | structure(range=[9, 3], azimuth=0), "third, vertical entry"),
        (layer() | structure(range=[9, 3, 1], azimuth=0, dip=10), "remove dip"),
        (layer(sampling={"pattern": "grid", "count": 9}), "takes cell"),
        (layer(sampling={"pattern": "grid", "cell": [0.01, 0.01]}), r"6e\+08 samples"),
        (layer(sampling={"variance": 1}) | {"zones": HALVES}, "without zones"),
    ],
)
def test_a_mistake_names_the_key_the_value_and_the_remedy(tables, message):
    with pytest.raises(sd.InputError, match=message):
        site(**tables)


FULL = {
    **BASE,
    **layer(core_length=1.5),
    "zones": [HALVES[0] | {"cost": 9, "min_count": 2, "sampling": {"variance": 1}}, HALVES[1]],
    "cost": {"per_sample": 50, "per_length": 10, "fixed": 700},
    "search": {"spacing_step": 5, "min_distance": 1, "edge_margin": 1, "max_count": 9, "effort": 2},
}
ABOVE_ZERO = [
    "variogram.structures.0.sill", "variogram.structures.0.range", "target.variance",
    "domain.thickness", "domain.core_length", "zones.0.cost", "zones.0.sampling.variance",
    "search.spacing_step", "search.max_count", "search.effort",
]  # fmt: skip
ZERO_OR_MORE = [
    "variogram.nugget", "zones.0.min_count", "cost.per_sample", "cost.per_length", "cost.fixed",
    "search.min_distance", "search.edge_margin", "search.seed",
]  # fmt: skip


@pytest.mark.parametrize("key", ABOVE_ZERO + ZERO_OR_MORE)
def test_nan_infinite_negative_and_zero_parameters_are_refused(key):
    *parents, last = key.split(".")
    for value in [math.nan, math.inf, -1, *([0] if key in ABOVE_ZERO else [])]:
        table = document = copy.deepcopy(FULL)
        for parent in parents:
            table = table[int(parent) if parent.isdigit() else parent]
        table[last] = value
        with pytest.raises(sd.InputError, match=f"{last} = {value}: give"):
            sd.Scenario(**document)


@pytest.mark.parametrize(
    ("target", "variance"),
    [
        ({"std_error": 0.5}, 0.25),
        ({"margin": 1.959964}, 1),
        ({"margin": 2 * 1.644854, "confidence": 0.9}, 4),
        ({"relative_margin": 0.1959964, "mean": -30}, 9),
        ({"relative_margin": 0.1959964}, 4),
    ],
)
def test_each_precision_amounts_to_a_variance(target, variance):
    samples = {"points": [[1, 1], [2, 2], [3, 3], [-9, 0]], "values": [10, 30, math.nan, 99]}
    assert site(target=target, samples=samples).target.max_variance == pytest.approx(variance)


def test_zones_inherit_what_they_do_not_set():
    own = {"thickness": 20, "variogram": sd.Linear(slope=(1, 2, 3), azimuth=30)}
    found = site(**FULL | {"zones": [FULL["zones"][0], HALVES[1] | own]})
    west, east = found.zones
    assert (west.hole_cost, west.thickness, west.independent) == (9 + 10 * 12, 12, False)
    assert (east.hole_cost, east.core_length, east.independent) == (50 + 10 * 20, 1.5, True)
    assert east.variogram.structures == (own["variogram"],) and found.warnings == ()
    assert site(**layer(), cost={"per_length": 10}).zones[0].hole_cost == 120


def test_a_layer_without_cores_keeps_its_whole_nugget():
    layer = {"rectangle": [0, 0, 90, 90], "thickness": 12}
    holes = [(20, 20), (70, 20), (20, 70), (70, 70)]
    found = sd.evaluate(sd.Scenario(domain=layer, variogram=sd.Nugget(6), samples=holes))
    assert found.variance == pytest.approx(6 / 4)
    assert "keeps the whole nugget" in found.warnings[0]


def test_a_scenario_from_python_objects_is_a_snapshot():
    holes = pd.DataFrame({"BHID": [*"abc"], "East": [1, None, 5], "North": [2, 3, 6], "au": 0.5})
    scenario = sd.Scenario(
        domain=shapely.box(0, 0, 9, 9),
        variogram=sd.Nugget(1),
        samples={"points": holes, "value": "au"},
    )
    holes["East"] = 8
    found = resolve(scenario)
    assert found.samples.points.tolist() == [[1, 2], [5, 6]] and found.samples.ids == ("a", "c")
    assert found.samples.values.tolist() == [0.5, 0.5] and "row 2" in found.warnings[0]
    for same in (np.array([[1, 2], [5, 6]]), shapely.MultiPoint([[1, 2], [5, 6]])):
        assert resolve(scenario.replace(samples=same)).samples.points.tolist() == [[1, 2], [5, 6]]
    with pytest.raises(ValueError, match="frozen"):
        scenario.title = "changed"


def test_the_resolved_scenario_reproduces_the_site_to_the_last_bit():
    holes = pd.DataFrame({"x": [1 / 3, 2e-7], "y": [0.1 + 0.2, 5], "value": [None, 1e-9]})
    first = site(
        title='"Quoted" \\ \x1b 𝄞\n',
        domain={"polygon": shapely.Point(1e-3, 1 / 7).buffer(100), "split": [2, 1]},
        variogram=sd.Matern(2, scale=(9, 3), azimuth=10, smoothness=1.5) + sd.Power(1, 0.5),
        zones=[{"name": "zone 2", "target": {"count": 4}}],
        samples=holes,
        search={"exclude": [{"polygon": shapely.LineString([(0, 0), (9, 1 / 3)]), "buffer": 2}]},
    )
    recorded = json.loads(json.dumps(first.resolved, allow_nan=False))
    again = resolve(scenario_from_document(tomllib.loads(to_toml(recorded)), "."))
    assert again.resolved == recorded and again.title == first.title
    assert (again.domain.wkb, again.excluded.wkb) == (first.domain.wkb, first.excluded.wkb)
    assert again.zones[1].variogram == first.zones[1].variogram
    np.testing.assert_array_equal(again.samples.points, holes[["x", "y"]])
    np.testing.assert_array_equal(again.samples.values, [np.nan, 1e-9])


def test_light_inputs_load_no_heavy_library(tmp_path):
    (tmp_path / "a.toml").write_text(TEXT + "[samples]\nfile = 'holes.csv'\n")
    (tmp_path / "holes.csv").write_text("x,y\n10,20\n")
    script = (
        "import sys; from sampledesign._scenario.resolve import resolve; resolve('a.toml'); "
        "print(sorted({'pandas', 'pyogrio', 'pyproj', 'numba', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b"[]"


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "scenario.md").read_text(encoding="utf-8")
    tables = [DomainTable, ZoneTable, SamplesTable, TargetTable, CostTable, SearchTable]
    keys = {key for table in [*tables, StructureTable] for key in table.model_fields}
    assert [key for key in keys if f"`{key}`" not in manual] == []
