"""What the crew, the auditor and `estimate` get from a survey."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely

import sampledesign as sd

EAST, NORTH = 500_000, 5_700_000
SCENARIO = sd.Scenario(
    title="<i>Fen</i>",
    domain={"crs": "EPSG:32631"},
    zones=[
        {"name": "<b>wet", "rectangle": [EAST, NORTH, EAST + 70, NORTH + 100]},
        {"name": "=dry", "rectangle": [EAST + 70, NORTH, EAST + 100, NORTH + 100]},
    ],
    variogram=sd.Nugget(4) + sd.Spherical(12, 80),
    search={"composites": 3, "reserves": 2, "effort": 0.05},
    target={"count": 21},
)
pytestmark = pytest.mark.usefixtures("one_core")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("survey"), sd.design(SCENARIO, jobs=1)
    result.save(folder)
    return result, folder


def test_the_samples_file_describes_the_draw(saved):
    result, folder = saved
    table = pd.read_csv(folder / "samples-stratified.csv")
    points, reserves = table[table.status == "new"], table[table.status == "reserve"]
    assert points.weight.sum() == pytest.approx(1)
    assert points.weight.to_numpy() == pytest.approx(points.area.to_numpy() / 3 / 10_000)
    assert not reserves.weight.any()
    assert reserves.groupby("stratum").order.apply(list).tolist() == [[1, 2]] * 7
    for _, bag in points.groupby("composite"):
        assert sorted(bag.stratum) == sorted(set(points.stratum[points.zone == bag.zone.iloc[0]]))
    outlines = shapely.from_wkt([wkt for own in result.best.strata.values() for wkt in own])
    assert shapely.contains_xy(outlines[pd.factorize(table.stratum)[0]], table.x, table.y).all()
    assert sd.load_result(folder).best == result.best


@pytest.mark.parametrize("name", ["samples-stratified.csv", "field-sheet.csv"])
def test_estimate_reads_either_table(saved, name):
    result, folder = saved
    bags = sorted(set(result.best.holes.composite) - {""})
    lab = pd.DataFrame({"composite": bags, "carbon": [10, 12, 17, 30, 31, 35]})
    found = sd.estimate(folder / name, "carbon", lab=lab)
    assert found.estimate == pytest.approx(0.7 * 13 + 0.3 * 32)
    assert found.std_error**2 == pytest.approx((0.49 * 13 + 0.09 * 7) / 3)
    assert found.degrees_of_freedom == result.best.survey.degrees_of_freedom


def test_the_crew_can_tell_a_reserve(saved):
    _, folder = saved
    kinds = [e.text for e in ElementTree.parse(folder / "design.gpx").iterfind(".//{*}wpt/{*}type")]
    assert kinds == ["new"] * 21 + ["reserve"] * 14
    assert (folder / "design.kml").read_text("utf-8").count("#reserve") == 14
    assert (folder / "design.dxf").read_text("ascii").count("HOLES_RESERVE") == 1 + 14
    sheet = pd.read_csv(folder / "field-sheet.csv")
    assert sheet.status.tolist() == (["new"] * 3 + ["reserve"] * 2) * 7
    assert sheet.longitude.to_numpy() == pytest.approx(3, abs=0.01)
    assert sheet[["not_reached", "notes"]].isna().all(axis=None)


def test_the_pages_keep_text_as_text_and_hold_the_record(saved):
    _, folder = saved
    report, sheet = ((folder / f"{n}.html").read_text("utf-8") for n in ("report", "field-sheet"))
    for page in (report, sheet):
        assert "<b>wet" not in page
        assert "&lt;b&gt;wet-S01" in page
        assert "first unused reserve" in page
    for words in ("Inclusion density", "The seed was 0", "6 composites less 2: 4"):
        assert words in report


def test_the_recorded_scenario_repeats_the_draw(saved):
    result, _ = saved
    assert sd.design(sd.Scenario(**result.scenario), jobs=2).best.holes == result.best.holes


def test_a_plain_stratified_design_names_its_strata_too():
    plain = SCENARIO.replace(
        search={"patterns": ["stratified"], "effort": 0.05}, target={"count": 6}
    )
    best = sd.design(plain, jobs=1).best
    for x, y, zone, name in zip(
        *(getattr(best.holes, k) for k in ("x", "y", "zone", "stratum")), strict=True
    ):
        outline = best.strata[zone][int(name.rpartition("S")[2]) - 1]
        assert shapely.contains_xy(shapely.from_wkt(outline), x, y)


def test_validate_and_sweep_take_a_survey():
    pytest.importorskip("gstools")
    search = {"per_stratum": 2, "reserves": 1, "edge_margin": 10, "effort": 0.05}
    scenario = SCENARIO.replace(search=search, target={"detect": 3, "correlation": 0.5})
    assert sd.validate(scenario, fields=400, cv=0, jobs=1).agrees
    swept = sd.sweep(scenario, vary={"target.count": [12], "search.composites": [2, 3]}, jobs=1)
    assert [case.best.count for case in swept.cases] == [12, 12]


def test_the_survey_of_the_manual_ends_as_it_says(tmp_path):
    folder = Path(__file__).parents[2] / "scenarios"
    result = sd.design(folder / "larch-meadows.toml", jobs=1)
    result.save(tmp_path, report=False)
    lab = folder / "larch-meadows-lab.csv"
    found = sd.estimate(tmp_path / "samples-stratified.csv", "carbon", lab=lab, limit=58)
    assert (result.best.count, found.limit.finding) == (44, "above")
    assert [departure.names for departure in found.departures if departure.names][-2:] == [
        ["N017"],
        ["R009"],
    ]


def evaluated(**samples):
    """Under a pure nugget, the variance of the mean is the nugget over the number of samples."""
    site = {"rectangle": [EAST, NORTH, EAST + 100, NORTH + 100], "crs": "EPSG:32631"}
    scenario = sd.Scenario(domain=site, variogram=sd.Nugget(6), samples=samples)
    result = sd.evaluate(scenario, jobs=1)
    return round(6 / result.variance, 6), " ".join(result.warnings)


@pytest.mark.parametrize(
    "name",
    ["samples-stratified.csv", "field-sheet.csv", "sheet.xlsx", "design.geojson", "design.gpkg",
     "design.kml", "design.gpx", "design.dxf"],
)  # fmt: skip
def test_reserves_are_no_samples(saved, tmp_path, name):
    path = saved[1] / name
    if name == "sheet.xlsx":
        pd.read_csv(saved[1] / "field-sheet.csv").to_excel(path := tmp_path / name, index=False)
    count, warnings = evaluated(file=path)
    assert count == 21
    assert "left out 14 reserves" in warnings


def test_a_reserve_counts_once_it_is_used_or_asked_for(saved):
    sheet = pd.read_csv(saved[1] / "field-sheet.csv", keep_default_na=False).set_index("id")
    assert evaluated(points=sheet, where={"status": ["new", "reserve"]})[0] == 35
    sheet.loc[["N001", "N002"], "not_reached"] = "x"
    count, warnings = evaluated(points=sheet)
    assert (count, "2 unreached points" in warnings) == (19, True)
    sheet.loc["R001", "bag"] = sheet.composite["N001"]
    assert evaluated(points=sheet)[0] == 20
    sheet.loc[["N003", "R005"], "carbon"] = [3.0, 4.0]
    assert evaluated(points=sheet, value="carbon")[0] == 21


def test_a_fit_keeps_each_covariate_with_its_sample_when_reserves_are_left_out():
    x, y, height, noise = np.random.default_rng(3).uniform(200, 300, (4, 60))
    table = pd.DataFrame({"x": x, "y": y, "height": height, "z": 2 * height + noise / 10})
    table["status"] = ["reserve", "new", "new"] * 20
    table.loc[3::3, "z"] = None
    ours, plain = (sd.fit(t, "z", covariates=["height"]) for t in (table, table.dropna()))
    assert (ours.count, ours.variogram) == (41, plain.variogram)
    assert "left out 19 reserves" in " ".join(ours.warnings)
