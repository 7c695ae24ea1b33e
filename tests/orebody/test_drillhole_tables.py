"""Reading collar, survey and assay tables, desurveying them, and compositing. Invented holes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import trimesh

import sampledesign as sd
from sampledesign._files.notes import Notes
from sampledesign._files.projection import choose_projection
from sampledesign._geometry.solid import Solid
from sampledesign._scenario.drillholes import composites_in, read_drillholes
from sampledesign._scenario.loading import scenario_from_document
from sampledesign._scenario.resolve import resolve

DATA = Path(__file__).parents[2].parent / "shared" / "data"
COLLAR = "BHID,X,Y,Z\nA,0,0,100\nB,50,0,100\n"
SURVEY = "BHID,AT,AZ,DIP\nA,0,90,60\nB,0,0,90\n"
ASSAY = "BHID,FROM,TO,Cu\nA,0,40,1\nA,40,100,3\nB,0,100,2\n"


def box(low, high):
    mesh = trimesh.creation.box(bounds=[low, high])
    return Solid(np.array(mesh.vertices), np.array(mesh.faces))


def slab(bottom, top):
    return box([-500, -500, bottom], [500, 500, top])


@pytest.fixture
def read(tmp_path):
    """Text is saved as a table, and anything else passed as it is."""

    def reading(collar=COLLAR, **keys):
        keys["collar"] = collar
        for key, text in keys.items():
            if isinstance(text, str) and "\n" in text:
                (tmp_path / f"{key}.csv").write_text(text, encoding="utf-8")
                keys[key] = f"{key}.csv"
        notes, tables = Notes(), {"domain": {"hull": 1}, "variogram": {"nugget": 1}}
        holes = read_drillholes(
            scenario_from_document(tables | {"drillholes": keys}, tmp_path), notes
        )
        holes = holes.placed(choose_projection([holes.located], None, notes), holes.located)
        return holes, " ".join([*notes, *(fact for read in notes.reading() for fact in read.facts)])

    return reading


def toes(holes):
    return np.vstack([hole.trace.at(np.array([hole.trace.length])) for hole in holes.holes])


TOES = np.array([[50, 0, 100 - 50 * 3**0.5], [50, 0, 0]])


def test_the_trace_is_wellpathpys_at_and_between_the_stations(read):
    wellpathpy = pytest.importorskip("wellpathpy")
    depths, azimuths, dips = [0, 30, 75, 160, 300], [350, 358, 9, 21, 15], [55, 53, 48, 50, 39]
    rows = [["A", *row] for row in zip(depths, azimuths, dips, strict=True)]
    holes, _ = read("id,x,y,z\nA,0,0,0\n", survey=[["id", "depth", "azimuth", "dip"], *rows])
    between = np.array([0, 12.5, 30, 100, 222, 300])
    log = wellpathpy.deviation(depths, 90 - np.array(dips), azimuths).minimum_curvature()
    log = log.resample(between)
    expected = np.column_stack([log.easting, log.northing, -log.depth])
    assert holes.holes[0].trace.at(between) == pytest.approx(expected, abs=1e-6)


def test_a_curved_hole_meets_a_contact_where_its_circle_does(read):
    # A quarter circle of radius 100 from straight down to level: its depth is 100 sin(s / 100).
    quarter = 50 * np.pi
    holes, _ = read("id,x,y,z\nA,0,0,0\n", survey=f"id,at,az,dip\nA,0,90,-90\nA,{quarter},90,0\n")
    found, traces = composites_in(holes, [slab(-80, -50)], 20, [])
    cuts = np.linspace(100 * np.arcsin(0.5), 100 * np.arcsin(0.8), 3)
    assert found.depths == pytest.approx(np.column_stack([cuts[:-1], cuts[1:]]), abs=0.01)
    turn = (cuts[:-1] + cuts[1:]) / 200
    expected = 100 * np.column_stack([1 - np.cos(turn), [0, 0], -np.sin(turn)])
    assert found.points == pytest.approx(expected, abs=0.01)
    assert found.values is None
    assert traces["A"][[0, -1]] == pytest.approx(np.array([[0, 0, 0], [100, 0, -100]]))
    assert 4 < len(traces["A"]) < 50


@pytest.mark.parametrize(
    ("collar", "survey", "assay"),
    [
        ("BHID,XCOLLAR,YCOLLAR,ZCOLLAR", "BHID,AT,BRG,DIP", "BHID,FROM,TO"),
        ("hole_id,x,y,z", "hole_id,depth,azimuth,dip", "hole_id,depth_from,depth_to"),
        ("HOLE,EAST,NORTH,RL", "HOLE,SDEPTH,AZIM,INCLINATION", "HOLE,FROM,TO"),
        ("HOLEID,EAST,NORTH,ELEV", "HOLEID,DEPTH,BEARING,INCL", "HOLEID,SAMPFROM,SAMPTO"),
        (
            "Hole ID,Easting (m),Northing (m),Elevation (m)",
            "Hole ID,Depth (m),Azimuth (°),Dip (°)",
            "Hole ID,From (m),To (m)",
        ),
        ("DH-ID,XC,YC,ZC", "DH-ID,Distance,Azimuth_Grid,Dip", "DH-ID,mFrom,mTo"),
    ],
)
def test_the_usual_headings_are_recognised(read, collar, survey, assay):
    holes, _ = read(
        COLLAR.replace("BHID,X,Y,Z", collar),
        survey=SURVEY.replace("BHID,AT,AZ,DIP", survey),
        assay=ASSAY.replace("BHID,FROM,TO", assay),
    )
    assert toes(holes) == pytest.approx(TOES)


def test_other_headings_are_asked_for_and_can_be_named(read, tmp_path):
    with pytest.raises(sd.InputError, match=r'survey = \{ file = "...", dip = "..." \}'):
        read(survey=SURVEY.replace("DIP", "kulma"), assay=ASSAY)
    holes, _ = read(survey={"file": "survey.csv", "dip": "kulma"}, assay=ASSAY)
    assert toes(holes) == pytest.approx(TOES)


def test_a_workbook_and_data_frames_give_the_same_holes_and_can_be_run_again(read, tmp_path):
    read(survey=SURVEY, assay=ASSAY)
    frames = {key: pd.read_csv(tmp_path / f"{key}.csv") for key in ("assay", "survey", "collar")}
    with pd.ExcelWriter(tmp_path / "holes.xlsx") as book:
        pd.DataFrame({"note": ["invented"]}).to_excel(book, sheet_name="About")
        for number, frame in enumerate(frames.values()):
            frame.to_excel(book, sheet_name=f"T{number}", index=False)
    assert toes(read(None, file="holes.xlsx")[0]) == pytest.approx(TOES)
    site = resolve(sd.Scenario(domain={"hull": 9}, variogram=sd.Nugget(1), drillholes=frames))
    again = resolve(sd.Scenario(**site.resolved))
    assert again.samples.values == pytest.approx([2.2, 2])


@pytest.mark.parametrize(
    ("survey", "said"),
    [
        (SURVEY, "positive downward"),
        (SURVEY.replace(",60", ",-60").replace("0,90\n", "0,-90\n"), "negative downward"),
        ("BHID,MD,AZI,INC\nA,0,90,30\nB,0,0,0\n", "from straight down"),
    ],
)
def test_either_sign_of_dip_is_recognised_and_stated(read, survey, said):
    holes, notes = read(survey=survey, assay=ASSAY)
    assert toes(holes) == pytest.approx(TOES)
    assert said in notes


def test_small_inclinations_may_be_level_or_plumb_and_need_the_key(read):
    survey = "BHID,DEPTH,AZIMUTH,INCLINATION\nA,0,90,4\nB,0,90,4\n"
    with pytest.raises(sd.InputError, match="steep or shallow"):
        read(survey=survey, assay=ASSAY)
    sine, cosine = 100 * np.sin(np.radians(4)), 100 * np.cos(np.radians(4))
    for down, toe in ((90, [cosine, 0, 100 - sine]), (0, [sine, 0, 100 - cosine])):
        holes, _ = read(survey=survey, assay=ASSAY, straight_down=down)
        assert toes(holes)[0] == pytest.approx(toe)


def test_mixed_signs_need_the_key(read):
    mixed = SURVEY.replace(",60", ",-60")
    with pytest.raises(sd.InputError, match="straight_down = -90"):
        read(survey=mixed, assay=ASSAY)
    holes, _ = read(survey=mixed, assay=ASSAY, straight_down=-90)
    assert toes(holes)[:, 2] == pytest.approx([100 - 50 * 3**0.5, 200])


def test_holes_that_all_rise_into_the_solid_are_not_taken_to_go_down(read):
    holes, _ = read(survey=SURVEY, assay=ASSAY)
    with pytest.raises(sd.InputError, match="the other way up"):
        composites_in(holes, [slab(120, 160)], 10, [])
    holes, _ = read(survey=SURVEY, assay=ASSAY, straight_down=-90)
    assert composites_in(holes, [slab(120, 160)], 10, [])[0].holes.count("B") == 4


def test_without_a_survey_holes_follow_their_collars_or_are_vertical(read):
    holes, notes = read("id,x,y,z,azimuth,dip,max_depth\nA,0,0,100,90,-60,100\nB,50,0,100,,,100\n")
    assert toes(holes) == pytest.approx(TOES)
    assert '("B"). Each was taken as vertical' in notes


def test_a_closing_survey_at_an_endless_depth_is_no_length(read):
    survey = SURVEY + "A,100,90,60\nA,90000,90,60\nB,100,0,90\n"
    assert toes(read(survey=survey)[0]) == pytest.approx(TOES)


def test_depths_in_feet_are_noticed_and_can_be_scaled(read):
    in_feet = ASSAY.replace("FROM,TO", "from_ft,to_ft")
    with pytest.raises(sd.InputError, match='length_unit = "ft" or length_unit = "m"'):
        read(assay=in_feet)
    assert toes(read(assay=in_feet, depth_scale=0.3048)[0])[:, 2] == pytest.approx(100 - 30.48)


def test_composites_break_at_contacts_and_take_nothing_from_beyond_them(read):
    holes, _ = read(assay="id,from,to,Cu\nA,0,22,100\nA,22,27,1\nA,27,46,2\nA,46,100,7\n")
    found, _ = composites_in(holes, [slab(40, 54), slab(54, 78)], 10, [])
    assert found.depths == pytest.approx(np.array([[22, 34], [34, 46], [46, 60]]), abs=1e-4)
    assert found.zone_index.tolist() == [1, 1, 0]
    assert found.values == pytest.approx([(5 + 7 * 2) / 12, 2, 7], abs=1e-4)


def test_unassayed_core_is_not_zero_and_takes_no_assay_with_it(read):
    assay = "id,from,to,Cu\nA,0,16,4\nA,16,28,\nA,28,30,9\nA,30,35,-99\nA,40,50,2\n"
    holes, read_notes = read(assay=assay)
    notes = []
    found, _ = composites_in(holes, [slab(50, 100)], 10, notes)
    assert found.values == pytest.approx([4, 4, 9, 2])
    assert found.points[:, 2] == pytest.approx([95, 87, 71, 55], abs=1e-4)
    assert found.cores == pytest.approx([1, 0.6, 0.2, 1], abs=1e-4)
    assert '44 % has no value, in 1 hole ("A")' in notes[0]
    assert 'no value of "Cu" in 1 row (line 5)' in read_notes
    assert 'no assay for 1 hole ("B")' in read_notes


def test_overlaps_strangers_and_respelt_names_are_reported(read):
    assay = "id,from,to,Cu\nA,0,10,1\nA,5,10,3\nb,0,10,<0.2\nC,0,10,5\n"
    holes, notes = read(COLLAR + "B,50,0,100\nD,9,9,\n", assay=assay)
    assert composites_in(holes, [slab(0, 100)], 10, [])[0].values == pytest.approx([1.5, 0.1])
    for words in (
        'repeated in 1 hole ("A")',
        'names of 1 hole ("b")',
        '("C") with no collar',
        '("B") more than once',
        '("D") with no usable position',
    ):
        assert words in notes


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"collar": COLLAR + "A,7,7,100\n", "assay": ASSAY}, "at another position"),
        ({"assay": ASSAY + "B,120,110,1\n"}, "line 5: .* not a depth interval"),
        ({"assay": "id,from,to,Cu,Ni\nA,0,1,1,1\n"}, 'value = "Cu"'),
        ({"assay": "id,from,to,Cu\nP,0,1,1\n"}, "none is in both"),
        ({"survey": SURVEY + "A,50,90,160\n", "assay": ASSAY}, "line 4: .* cannot be a dip"),
        ({}, "does not say how long"),
        ({"assay": ASSAY, "planned": "id,x,y,z,length\nA,1,1,1,5\n"}, "both have 1 hole"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(read, tables, words):
    with pytest.raises(sd.InputError, match=words):
        read(**tables)


def test_planned_holes_have_composites_with_no_values(read):
    planned = "id,x,y,z,azimuth,dip,length,cost\nN1,0,50,100,0,30,120,5\n"
    holes, _ = read(assay=ASSAY, planned=planned, straight_down=-90)
    found, _ = composites_in(holes, [slab(50, 70)], 20, [])
    assert found.holes == ("A", "B", "N1", "N1")
    assert np.isnan(found.values).tolist() == [False, False, True, True]
    assert found.points[2] == pytest.approx([0, 50 + 35 * 3**0.5, 65], abs=1e-4)
    assert len(read(None, planned=planned)[0].holes) == 1


@pytest.mark.parametrize(("crs", "east"), [("local", 1), ("EPSG:2053", -1)])
def test_in_plan_a_hole_stands_at_the_middle_of_its_assays_by_the_compass(crs, east):
    # The axes of the South African system run west and south.
    collar = [
        ["id", "x", "y", "azimuth", "dip"],
        ["A", 0, 2.9e6, 90, -60],
        ["B", 50, 2.9e6, 0, -90],
    ]
    assay = [["id", "from", "to", "Cu"], ["A", 0, 40, ""], ["A", 40, 70, 1], ["A", 70, 80, 5]]
    holes = {"collar": collar, "assay": assay, "crs": crs}
    site = resolve(sd.Scenario(domain={"hull": 9}, variogram=sd.Nugget(1), drillholes=holes))
    assert site.samples.points == pytest.approx(np.array([[30 * east, 2.9e6]]))
    assert site.samples.values == pytest.approx([2])


def test_an_assay_table_given_as_samples_leads_to_drillholes(tmp_path):
    (tmp_path / "assay.csv").write_text(ASSAY)
    with pytest.raises(sd.InputError, match=r"\[drillholes\].*--assay"):
        sd.fit(tmp_path / "assay.csv", "Cu")


@pytest.mark.skipif(not DATA.is_dir(), reason="the Babbitt data are not beside the project")
def test_babbitt_gives_its_reference_figures():
    tables = {key: f"babbitt/{key}_BABBITT.csv" for key in ("survey", "assay")}
    tables |= {"collar": "collar_BABBITT.csv", "value": "CU"}
    document = {"domain": {"hull": 1}, "variogram": {"nugget": 1}, "drillholes": tables}
    holes = read_drillholes(scenario_from_document(document, DATA), Notes())
    mesh = trimesh.load(DATA / "babbitt/Mpz.stl")
    trace = next(hole.trace for hole in holes.holes if hole.name == "B1-137")
    assert trace.at(np.array([1937.0]))[0] == pytest.approx([2301456.9, 418633.6, -300.9], abs=0.05)
    found, _ = composites_in(holes, [Solid(np.array(mesh.vertices), np.array(mesh.faces))], 50, [])
    assert 50 * found.cores.sum() == pytest.approx(152_800, rel=0.002)
    assert np.average(found.values, weights=found.cores) == pytest.approx(0.392, rel=0.002)
