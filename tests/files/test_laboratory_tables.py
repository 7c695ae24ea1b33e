"""Detection limits, negative codes and depth intervals. Every site here is invented."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sampledesign as sd
from sampledesign import InputError
from sampledesign._files.laboratory import negative_codes
from sampledesign._files.samples import read_samples

NAN = float("nan")


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        (tmp_path / "lab.csv").write_text(content, encoding="utf-8")
        return read_samples(tmp_path / "lab.csv", **settings)

    return read


def placed(header, *rows, above=""):
    """A table with a position of its own on each row."""
    body = "".join(f"S{n};{10 * n};{n * n};{row}\n" for n, row in enumerate(rows, 1))
    return f"id;x;y;{header}\n{above}{body}"


def said(samples):
    return " ".join(samples.notes)


@pytest.mark.parametrize(
    "cell",
    [
        "<0.4", "< 0,4", "≤0.4", "<=.4", "＜0.4", "<4e-1", "<0.4 mg/kg", "LT 0.4",
        "ND (0.4)", "ND(<0.4)", "nd<0.4", "<LOD (0.4)", "<LOD=0.4", "0.4 U", "0.4UJ", "'<0.4",
    ],
)  # fmt: skip
def test_a_result_below_detection_is_half_its_limit(read, cell):
    samples = read(placed("Cd", "3", cell, "1"), value="Cd")
    assert samples.values.tolist() == [3, 0.2, 1]
    (note,) = samples.notes
    assert "limit of 0.4" in note and "line 3" in note and "raise the mean" in note


@pytest.mark.parametrize(
    "word", ["ND", "n.d.", "N/D", "BDL", "b.d.l.", "<LOD", "< L.O.Q.", "<", "Not detected", "n.n."]
)
def test_a_word_for_not_detected_takes_the_limit_of_its_column(read, word):
    assert read(placed("Cd", "3", word, "<0.4"), value="Cd").values.tolist() == [3, 0.2, 0.2]


@pytest.mark.parametrize(
    "content",
    [
        placed("Cd;LOD", "3;0.1", "ND;0.4"),
        placed("Zn;Zn LOD;Cd_LOD;Cd (ppm)", "9;5;0.4;3", "ND;5;0.4;ND"),
        placed("Zn;DL;Cd;DL", "9;5;3;0.4", "ND;5;ND;0.4"),
        placed("Cd;LOD;LOQ", "3;0.1;0.4", "<LOQ;0.1;0.4"),
        placed("Cd;LOD;LOQ", "3;0.4;2", "under LOD;0.4;2"),
        placed("Cd;LOD;LOQ", "3;0.1;0.4", "<L.O.Q.;0.1;0.4"),
        placed("Cd;MDL;Reporting limit;PQL", "3;0.1;0.4;2", "<RL;0.1;0.4;2"),
        placed("Cd;Cd LOD;Cd limit of quantification", "3;0.1;0.4", "BLQ;0.1;0.4"),
        placed("Cd;IDL;Method detection limit;RL", "3;0.1;0.4;2", "<MDL;0.1;0.4;2"),
        placed("Cd;MDL;PQL", "3;0.1;0.4", "Below reporting limit;0.1;0.4"),
        placed("Cd", "3", "<RL", above="MDL;;;0.1\nReporting limit;;;<0.4\n"),
        placed("Cd", "3", "BDL", above="Units;m;m;mg/kg\nDetection limit;;;0,4\n"),
        placed("Cd", "3", "BDL", above=";;LOR;<0.4\n"),
        placed("Cd (LOD 0.4)", "3", "ND"),
        placed("Cd;Qualifier", "3;J", "0.4;U"),
        placed("Cd;Cd flag;Zn;Zn flag", "3;;5;<", "0.4;<;9;"),
        placed(";Zn;;Cd", "<;5;;3", ";9;<;0.4"),
        placed("Q;Cd;Q;Zn", ";3;U;5", "U;0.4;;9"),
        placed("Zn;Q;Cd;Q", "5;U;3;", "9;;0.4;U"),
        placed("Cd;Detected;Reporting limit", "3;Y;0.4", ";N;0.4"),
        placed("Cd;D_Cd", "3;1", "0.4;0"),
        placed("Cd;CdCen", "3;FALSE", "0.4;TRUE"),
        placed("Cd;Flag;MDL", "3;;0.4", "0.2;<;0.4"),
    ],
)
def test_a_limit_may_stand_outside_the_cell(read, content):
    samples = read(content, value="Cd")
    assert samples.values.tolist() == [3, 0.2]
    assert len(samples.notes) == 1


@pytest.mark.parametrize(
    "content",
    [
        placed("Cd;Zn;Flag", "3;5;U", "0.4;9;"),
        placed("Cd;Zn flag;Zn", "3;<;5", "0.4;;9"),
        placed("Cd;Nd;Code", "3;1.5;A", "0.4;0;B"),
        placed("Cd;LOD", "3;0.5", "0.4;0.5", above=";m;m;ppm;ppm\n"),
    ],
)
def test_plain_results_are_left_alone(read, content):
    samples = read(content, value="Cd")
    assert samples.values.tolist() == [3, 0.4] and not samples.notes


def test_not_detected_with_no_limit_is_never_dropped_in_silence(read):
    samples = read(placed("Cd", "3", "ND", "0.6"), value="Cd")
    assert samples.values.tolist() == [3, 0.3, 0.6]
    assert "lowest measurement" in said(samples) and 'missing = ["ND"]' in said(samples)
    acidity = read(placed("pH", 6.1, 6.5, "n.d.", 7, 7.2, 6.8), value="pH")
    assert np.isnan(acidity.values[2]) and "raises the mean" in said(acidity)
    with pytest.raises(InputError, match="write each detection limit"):
        read(placed("Cd", "ND", "BDL"), value="Cd")


def test_not_detected_beside_high_results_is_not_taken_for_not_determined(read):
    high = [150, 160, 170, 165, 155]
    assert read(placed("Pb", "ND", *high), value="Pb").values.tolist() == [75, *high]
    assert read(placed("Au", "ND", -0.013, 0.2), value="Au").values.tolist() == [0.1, -0.013, 0.2]
    with pytest.raises(InputError, match=r'missing = \["ND"\].*not detected'):
        read(placed("Result", "ND", *high), value="Result")
    assert np.isnan(read(placed("Result", "ND", *high), value="Result", missing=["ND"]).values[0])
    stated = "Result (LOD 10)"
    assert read(placed(stated, "ND", *high), value=stated).values[0] == 5


def test_dropping_results_below_detection_is_said_to_raise_the_mean(read):
    samples = read(placed("Cd", "3", "<0.4", "ND"), value="Cd", missing=["<0.4"])
    np.testing.assert_equal(samples.values, [3, NAN, 0.2])
    assert "dropping them raises the mean" in said(samples)


def test_a_result_over_the_range_stands_at_its_limit(read):
    samples = read(placed("Zn", "3", ">10000", "7 J"), value="Zn")
    assert samples.values.tolist() == [3, 10000, 7] and "too low" in said(samples)
    with pytest.raises(InputError, match='">ULOQ" in column'):
        read(placed("Zn", "3", ">ULOQ"), value="Zn")


def test_a_limit_has_the_decimal_mark_of_its_column(read):
    assert read(placed("Cd", "3,5", "<1,250"), value="Cd").values.tolist() == [3.5, 0.625]


def test_a_sign_that_only_the_number_format_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y", "value"], [1, 2, 3], [5, 6, 0.4]):
        book.active.append(row)
    book.active["C3"].number_format = '"<"0.0'
    book.save(tmp_path / "lab.xlsx")
    assert read_samples(tmp_path / "lab.xlsx").values.tolist() == [3, 0.2]


def evaluated(samples, **domain):
    domain = {"rectangle": [0, 0, 90, 90], **domain}
    return sd.evaluate(sd.Scenario(domain=domain, variogram=sd.Nugget(6), samples=samples))


def test_below_limit_reaches_a_scenario_and_fit():
    cells = ["<4", *map(str, range(5, 44))]
    frame = pd.DataFrame({"x": np.arange(40) % 7 * 10, "y": np.arange(40) // 7 * 10, "Cd": cells})
    assert sd.fit(frame, "Cd", model="spherical", below_limit=1).mean == pytest.approx(
        (4 + 936) / 40
    )
    result = evaluated({"points": frame, "value": "Cd", "below_limit": 0})
    assert result.estimate.mean == pytest.approx(936 / 40)
    with pytest.raises(InputError, match="from 0 to 1"):
        sd.fit(frame, "Cd", below_limit=50)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Au_ppb", [14, -2, 30]), ("result", [14, -2, -2, 30, -2]), ("As ppm", [1, -2, -2, -10, 0.4])],
)
def test_a_negative_code_is_refused_and_each_remedy_works(read, heading, cells):
    with pytest.raises(InputError, match=rf'missing = \[-2.*"<2".*"{heading} signed"'):
        read(placed(heading, *cells), value=heading)
    absent = read(placed(heading, *cells), value=heading, missing=[-2, -10])
    np.testing.assert_equal(absent.values, [cell if cell > 0 else NAN for cell in cells])
    signed = f"{heading} signed"
    assert read(placed(signed, *cells), value=signed).values.tolist() == cells


def test_a_variable_that_is_truly_negative_raises_no_alarm():
    random = np.random.default_rng(3)
    for mean in (-2, 0, 1, 2, 3):
        for count in (20, 200):
            for spread, digits in ((1, 2), (3, 1), (10, 0), (1.5, 0)):
                values = np.round(random.normal(mean * spread, spread, count), digits)
                assert negative_codes(values, "temperature") == []
    assert negative_codes(np.array([-1, -1, -1, 2, 3.0]), "log Au") == []
    assert negative_codes(np.array([-0.013, 0.2, 3]), "Au ppm") == []


HOLES = [("A", 10, 10), ("B", 80, 20), ("C", 40, 70)]
INTERVALS = [(0, 1, 8), (1, 4, 4), (4, 6, 2)]  # (8 + 12 + 4) / 6 = 4


def logged(header="hole,x,y,from,to,cu", row="{hole},{x},{y},{top},{bottom},{cu}"):
    rows = [
        row.format(hole=hole, x=x, y=y, top=top, bottom=bottom, cu=cu * n, n=f"{n}{top}")
        for n, (hole, x, y) in enumerate(HOLES, 1)
        for top, bottom, cu in INTERVALS
    ]
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        *(
            logged(f"BHID,x,y,{ends},cu")
            for ends in (
                "FROM,TO", "Depth_From (m),Depth_To (m)", "mFrom,mTo", "top_cm,bottom_cm",
                "Upper depth,Lower depth", "hzdept,hzdepb", "Tiefe von,Tiefe bis", "Top,Base",
            )
        ),
        logged("site,x,y,Depth (cm),cu", "{hole},{x},{y},{top}-{bottom},{cu}"),
        logged("id,x,y,interval,cu", "{hole},{x},{y},{top} – {bottom} cm,{cu}"),
        logged("sample id,hole,x,y,from,to,cu", "{n},{hole},{x},{y},{top}m,{bottom}m,{cu}"),
        logged(row="{hole},{x},{y},-{top},-{bottom},{cu}"),
        logged().replace("A,10,10,1,", ",,,1,").replace("A,10,10,4,", "A,,,4,"),
        logged().replace("B,80,20,0,", "B,#N/A,20,0,"),
        "\n".join(logged().splitlines()[i] for i in (0, 3, 6, 9, 1, 4, 7, 2, 5, 8)),
    ],
)  # fmt: skip
def test_intervals_are_composited_by_length(read, content):
    samples = read(content, value="cu")
    assert samples.ids == ("A", "B", "C")
    assert samples.points.tolist() == [[x, y] for _, x, y in HOLES]
    assert samples.values == pytest.approx([4, 8, 12])
    assert not samples.notes and "3 holes" in samples.notes.reading()[0].facts[0]


@pytest.mark.parametrize(
    "content",
    [
        logged("sample,x,y,from,to,cu", "{n},{x},{y},{top},{bottom},{cu}"),
        logged("name,x,y,from,to,cu", "horizon {top},{x},{y},{top},{bottom},{cu}"),
        logged("site,x,y,from,to,cu", "Farm,{x},{y},{top},{bottom},{cu}"),
    ],
)
def test_without_names_a_hole_is_a_spot(read, content):
    assert read(content, value="cu").values == pytest.approx([4, 8, 12])


@pytest.mark.parametrize(
    ("layer", "variance"), [({}, 6 / 3), ({"thickness": 6, "core_length": 2}, 6 / 3 / 3)]
)
def test_the_variance_is_that_of_the_holes_and_not_of_their_intervals(tmp_path, layer, variance):
    (tmp_path / "assays.csv").write_text(logged())
    result = evaluated({"file": tmp_path / "assays.csv", "value": "cu"}, **layer)
    assert (result.estimate.mean, result.variance) == pytest.approx((8, variance))


@pytest.mark.parametrize(
    ("old", "new", "grade", "words"),
    [
        ("A,10,10,1,4,4\n", "", (8 + 4) / 3, "17 % of the holes' length has no value"),
        ("A,10,10,1,4,4", "A,10,10,1,4,NS", (8 + 4) / 3, "barren"),
        ("A,10,10,1,4,4", "A,10,10,1,4,<2", (8 + 3 + 4) / 6, "half its limit"),
        ("A,10,10,1,4,4", "A,10,10,1,5,4", (8 + 12 + 3 + 2) / 6, 'repeated in 1 hole ("A")'),
        ("A,10,10,4,6,2", "A,10,10,4,,2", (8 + 12) / 4, "1 value (line 4) with no length"),
        ("A,10,10,1,4,4\nA,10,10,4,6,2\n", "", 8, "less than half the usual length"),
    ],
)
def test_gaps_and_overlaps_are_reported(read, old, new, grade, words):
    samples = read(logged().replace(old, new), value="cu")
    assert samples.values == pytest.approx([grade, 8, 12])
    assert words in said(samples)


def test_an_interval_that_cannot_be_read_is_refused(read):
    with pytest.raises(InputError, match='line 3: "4" to "1" is not a depth interval'):
        read(logged().replace("A,10,10,1,4", "A,10,10,4,1"), value="cu")
    with pytest.raises(InputError, match=r'"10-May".*date'):
        read("x,y,depth,value\n1,2,0-5,3\n1,2,10-May,4\n")


def test_a_slanting_hole_stands_at_its_middle(read):
    content = logged().replace("A,10,10,1", "A,12,10,1").replace("A,10,10,4", "A,13,10,4")
    samples = read(content, value="cu")
    assert samples.points[0] == pytest.approx([(10 + 36 + 26) / 6, 10])
    assert samples.values == pytest.approx([4, 8, 12])
    unnamed = read("x,y,from,to\n" + "".join(f"{n},0,{n},{n + 1}\n" for n in range(5)))
    assert "look like intervals" in said(unnamed)


def test_one_name_at_two_places_is_two_holes(read):
    samples = read(logged().replace("B,", "A,"), value="cu")
    assert samples.values == pytest.approx([4, 8, 12]) and "each place counts" in said(samples)


def test_twin_holes_stay_two_samples(read):
    twins = read(logged().replace("B,80,20", "B,10,10"), value="cu")
    assert twins.values == pytest.approx([4, 8, 12]) and not twins.notes
    for content in (
        "id,x,y\nA,1,2\nB,1,2\nC,5,6\n",
        "id,x,y,depth\nA,1,2,0-10\nB,1,2,0-10\nC,5,6,0-10\n",
        "hole,x,y,from,to\nA,1,2,0,8\nB,1,2,1,9\nC,5,6,0,8\n",
    ):
        samples = read(content)
        assert samples.ids == ("A", "B", "C") and not samples.notes


@pytest.mark.parametrize("name", ["hole", "id"])
def test_the_rows_of_one_named_hole_are_one_sample(tmp_path, name):
    content = logged(f"{name},x,y,level,cu", "{hole},{x},{y},L{top},{cu}")
    (tmp_path / "a.csv").write_text(content + "A,10,10,L9,\n")
    with pytest.raises(InputError, match=r'where = { level = "L0" }.*ignore = \["level"\]'):
        evaluated({"file": tmp_path / "a.csv", "value": "cu"})
    result = evaluated({"file": tmp_path / "a.csv", "value": "cu", "ignore": ["level"]})
    assert (result.estimate.mean, result.variance) == pytest.approx((2 * 14 / 3, 6 / 3))
    assert "into 3 samples" in " ".join(result.warnings)


def test_rows_on_one_spot_that_differ_in_a_column_are_asked_about(read):
    content = logged("label,x,y,level,cu", "{hole},{x},{y},L{top},{cu}")
    with pytest.raises(InputError, match=r'where = { level = "L0" }'):
        read(content, value="cu")
    samples = read(content, value="cu", ignore=["level"])
    assert len(samples.points) == 9 and "9 rows share 3" in said(samples)


def test_several_analytes_in_one_column_are_told_apart_by_where(read):
    row = "{hole},{x},{y},{top},{bottom},Cu,{cu}\n{hole},{x},{y},{top},{bottom},Zn,900"
    content = logged("hole,x,y,from,to,analyte,value", row)
    with pytest.raises(InputError, match=r'where = { analyte = "Cu" }'):
        read(content)
    assert read(content, value="Cu").values == pytest.approx([4, 8, 12])
    assert read(content, where={"analyte": "cu"}).values == pytest.approx([4, 8, 12])


def test_where_chooses_among_rows_features_and_the_rows_of_a_frame(tmp_path):
    frame = pd.DataFrame(
        {"x": [9, 20, 30], "y": [5, 60, 7], "year": [2020, 2021, 2021], "value": ["lost", 2, 4]}
    )
    frame.to_csv(tmp_path / "a.csv", index=False)
    features = [
        {"geometry": {"type": "Point", "coordinates": [row.pop("x"), row.pop("y")]}}
        | {"type": "Feature", "properties": row}
        for row in frame.to_dict("records")
    ]
    layer = tmp_path / "a.geojson"
    layer.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    for source in (
        {"points": frame},
        {"file": tmp_path / "a.csv"},
        {"file": layer, "crs": "local"},
    ):
        assert evaluated({**source, "where": {"year": 2021}}).estimate.mean == pytest.approx(3)
    assert read_samples(layer, where={"year": 2021}).ids == ("2", "3")
    with pytest.raises(InputError, match='Its values are "2020", "2021"'):
        read_samples(layer, where={"year": [2019]})
