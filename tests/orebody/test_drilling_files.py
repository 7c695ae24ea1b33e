"""The files of a design in a solid, read back with other libraries."""

import json
from xml.etree import ElementTree

import ezdxf
import invented_drilling as invented
import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
import wellpathpy

import sampledesign as sd
from sampledesign._export.folder import check_output_folder
from sampledesign._report.orebody.facts import SolidFacts
from sampledesign._report.orebody.fieldwork import holes_section

UTM = sd.CoordinateFrame(crs="EPSG:32735", length_unit="m")
TARGETS = [(-30, -120), (20, 40), (40, 130)]
TRUE_TRACES = invented.holes_through(TARGETS, 60)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lens")
    invented.with_blocks(invented.design_result(TARGETS, frame=UTM)).save(folder, report=False)
    return folder


def test_each_composite_lies_on_the_hole_that_the_collars_file_gives(folder):
    collars = pd.read_csv(folder / "collars-free.csv")
    assert ",".join(collars) == "id,x,y,z,azimuth,dip,length,cost"
    samples = pd.read_csv(folder / "samples-free.csv")
    assert samples.weight.sum() == pytest.approx(1)
    both = samples.merge(collars, left_on="hole", right_on="id", suffixes=("", "0"))
    assert len(both) == (samples.status == "new").sum() > 10
    depth, dip = (both.depth_from + both.depth_to) / 2, np.radians(both.dip)
    np.testing.assert_allclose(both.z, both.z0 - depth * np.sin(dip))
    np.testing.assert_allclose(
        both.x - both.x0, depth * np.cos(dip) * np.sin(np.radians(both.azimuth))
    )


def test_the_collar_and_survey_tables_desurvey_to_the_toes(folder):
    collars = pd.read_csv(folder / "design-collar.csv", index_col="hole_id")
    survey = pd.read_csv(folder / "design-survey.csv")
    assert set(survey.convention) == {"negative dip is down"}
    for (name, own), (_, toe) in zip(survey.groupby("hole_id"), TRUE_TRACES, strict=True):
        path = wellpathpy.deviation(own.depth, 90 + own.dip, own.azimuth).minimum_curvature()
        step = [path.easting[-1], path.northing[-1], -path.depth[-1]]
        np.testing.assert_allclose(
            collars.loc[name, ["x", "y", "z"]] + step, toe, rtol=0, atol=1e-6
        )
        assert own.depth.max() == collars.max_depth[name]


HEADINGS = ("id", "x", "y", "z", "length")
OLD = ("D1", 20, 20, 0, 90)


def surveyed(dip, **keys):
    survey = [("id", "depth", "azimuth", "dip"), ("D1", 0, 90, dip)]
    return {"collar": [HEADINGS, OLD], "survey": survey, **keys}


@pytest.mark.parametrize(
    ("drillholes", "dip", "convention", "words"),
    [
        (surveyed(80), 70, "positive dip is down", "positive downward"),
        (surveyed(-80), -70, "negative dip is down", "negative downward"),
        (surveyed(10, straight_down=0), 20, "a dip of 0 is", "the angle from straight down"),
        (surveyed(170, straight_down=180), 160, "a dip of 180 is", "the angle from straight up"),
        ({"collar": [(*HEADINGS, "dip"), (*OLD, 90)]}, 70, "positive", "positive"),
        ({"collar": [HEADINGS, OLD], "straight_down": 90}, 70, "positive", "positive"),
        ({"collar": [HEADINGS, OLD]}, -70, "negative", "negative"),
        (None, -70, "negative", "negative"),
    ],
)
def test_the_survey_table_counts_dips_as_the_users_own_do(
    tmp_path, drillholes, dip, convention, words
):
    (tmp_path / "ore.csv").write_text("x,y,z\n50,50,-50")
    scenario = sd.Scenario(
        domain={"blocks": tmp_path / "ore.csv", "block_size": [100, 100, 20], "core_length": 10},
        variogram=sd.Nugget(1) + sd.Spherical(4, 100),
        drillholes=drillholes,
        drilling={"surface": 0, "azimuth": 90, "dip": 70},
        target={"count": 2},
        search={"patterns": ["free"], "effort": 0.01},
    )
    (tmp_path / "saved.json").write_text(sd.design(scenario, jobs=1).to_json(), encoding="utf-8")
    result = sd.load_result(tmp_path / "saved.json")
    result.save(tmp_path / "out", report=False)
    survey = pd.read_csv(tmp_path / "out/design-survey.csv")
    assert survey.dip.tolist() == pytest.approx([dip] * 4)
    assert survey.convention.str.startswith(convention).all()
    assert f"there a dip is {words}" in str(holes_section(SolidFacts(result)).parts)


def test_the_drawing_has_every_trace_in_space(folder):
    drawing = ezdxf.readfile(folder / "design.dxf")
    assert not drawing.audit().has_errors
    space = drawing.modelspace()
    new = space.query("POLYLINE[layer=='TRACES_NEW']")
    assert all(line.is_3d_polyline for line in new)
    np.testing.assert_allclose(
        [list(line.points()) for line in new], TRUE_TRACES, rtol=0, atol=1e-6
    )
    assert len(space.query("POLYLINE[layer=='TRACES_EXISTING']")) == 4
    collars = [point.dxf.location for point in space.query("POINT[layer=='HOLES_NEW']")]
    np.testing.assert_allclose(collars, TRUE_TRACES[:, 0], rtol=0, atol=1e-6)


def test_the_geopackage_has_collars_and_traces_in_space(folder):
    kinds = dict(pyogrio.list_layers(folder / "design.gpkg"))
    assert (kinds["holes"], kinds["traces"]) == ("Point Z", "LineString Z")
    about, _, lines, values = pyogrio.raw.read(folder / "design.gpkg", layer="traces")
    fields = dict(zip(about["fields"], values, strict=True))
    assert list(fields["id"]) == ["D1", "D2", "D3", "D4", "N001", "N002", "N003"]
    assert list(fields["dip_down"][4:]) == [60, 60, 60]
    points = shapely.get_coordinates(shapely.from_wkb(lines[4:]), include_z=True)
    np.testing.assert_allclose(points.reshape(3, 2, 3), TRUE_TRACES, rtol=0, atol=1e-6)


def test_a_receiver_gets_the_collars_and_how_to_set_the_rig(folder):
    from pyproj import Transformer

    waypoints = ElementTree.parse(folder / "design.gpx").findall("{*}wpt")
    assert len(waypoints) == 7
    last = waypoints[-1]
    place = Transformer.from_crs(4326, UTM.crs).transform(last.get("lat"), last.get("lon"))
    assert place == pytest.approx(TRUE_TRACES[-1, 0, :2], abs=1e-3)
    assert last.findtext("{*}desc").startswith("azimuth 270.0, dip 60.0 down, length ")
    features = json.loads((folder / "design.geojson").read_text())["features"]
    assert features[-1]["properties"]["z"] == pytest.approx(TRUE_TRACES[-1, 0, 2])


def test_each_block_has_its_classes_and_tonnes(folder):
    blocks = pd.read_csv(folder / "map.csv")
    north = blocks[blocks.y > invented.CENTRE[1]]
    assert (set(north.class_before), set(north["class"])) == ({"Indicated"}, {"Measured"})
    assert blocks.tonnes.to_numpy() == pytest.approx(8000 * invented.DENSITY)
    assert blocks.z.nunique() > 5


def test_toes_follow_the_compass_where_x_rises_to_the_west(tmp_path):
    frame = sd.CoordinateFrame(length_unit="m", axes=("west", "south"))
    invented.design_result(TARGETS, frame=frame).save(tmp_path, report=False)
    lines = ezdxf.readfile(tmp_path / "design.dxf").query("POLYLINE[layer=='TRACES_NEW']")
    np.testing.assert_allclose(
        [list(line.points()) for line in lines], TRUE_TRACES, rtol=0, atol=1e-6
    )


def test_a_design_of_no_holes_has_tables_with_only_headings(tmp_path):
    invented.design_result([]).save(tmp_path, report=False)
    assert pd.read_csv(tmp_path / "design-survey.csv").empty


def test_no_table_of_the_users_is_at_risk(tmp_path):
    own = [tmp_path / name for name in ("collar.csv", "collars.csv", "survey.csv", "blocks.csv")]
    for path in own:
        path.write_text("mine")
    result = invented.with_blocks(invented.design_result(TARGETS))
    result.save(tmp_path, report=False)
    assert {path.read_text() for path in own} == {"mine"}
    check_output_folder(tmp_path, own, "design", with_map=True, in_solid=True)
    for path in set(tmp_path.glob("*.csv")) - set(own):
        with pytest.raises(sd.InputError, match="is an input of this run"):
            check_output_folder(tmp_path, [path], "design", with_map=True, in_solid=True)
