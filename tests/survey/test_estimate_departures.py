"""What `estimate` makes of real field and laboratory files, and what it tells the auditor."""

import hashlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app

PLAN = """id,x,y,zone,status,weight,order,variance_after,stratum,composite,area
N001,10,10,north,new,0.1,1,,A,,2000
N002,20,15,north,new,0.1,2,,A,,2000
N003,60,10,north,new,0.1,3,,B,,2000
N004,70,15,north,new,0.1,4,,B,,2000
N005,10,60,south,new,0.3,5,,C,,6000
N006,70,80,south,new,0.3,6,,C,,6000
R001,15,12,north,reserve,0,1,,A,,2000
R002,12,18,north,reserve,0,2,,A,,2000
R003,40,70,south,reserve,0,1,,C,,6000
"""
RESULTS = {"N001": 10, "N002": 14, "N003": 20, "N004": 26, "N005": 5, "N006": 7}
MEAN = 0.2 * 12 + 0.2 * 23 + 0.6 * 6
VARIANCE = 0.04 * 8 / 2 + 0.04 * 18 / 2 + 0.36 * 2 / 2


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "samples.csv").write_text(PLAN)
    return tmp_path / "samples.csv"


def lab(**changes):
    results = {name: z for name, z in (RESULTS | changes).items() if z is not None}
    return pd.DataFrame({"id": list(results), "Pb": list(results.values())})


def listed(result):
    return {each.kind: each.names for each in result.departures}


def test_a_survey_that_went_to_plan_has_no_departure(plan):
    result = sd.estimate(plan, "Pb", lab=lab())
    assert (result.estimate, result.std_error**2) == pytest.approx((MEAN, VARIANCE))
    assert [zone.total.estimate for zone in result.zones] == pytest.approx([70_000, 36_000])
    assert result.total.estimate == pytest.approx(10_000 * MEAN)
    assert result.departures == []
    # Most of the weight lies on the two results of one stratum.
    assert [note[:24] for note in result.warnings] == ["Much of the weight rests"]


def test_a_laboratorys_own_file_gives_the_same_answer(plan, tmp_path):
    (tmp_path / "lab.csv").write_text(
        "Certificate of analysis\nJob;4471\nLab no;Client ref;Sample type;Pb (mg/kg)\n"
        ";LOD;;0,5\n1; n001 ;;10,0\n2;N-2;;13,5\n3;N 002;Duplicate;14,5\n4;BLANK 1;;<0,5\n"
        "5;N3;;20\n6;N003;Spike;120\n7;N004;;26\n8;N004 DUP;;29\n9;N005;;5\n10;N006;;7\n"
        "11;OREAS 45;;passed\n12;N077;;900\n13;R001;;not sampled\n"
    )
    result = sd.estimate(plan, "pb", lab=tmp_path / "lab.csv")
    assert (result.estimate, result.std_error**2) == pytest.approx((MEAN, VARIANCE))
    assert result.unit == "mg/kg"
    assert listed(result) == {
        "duplicate": ["N002"],
        "quality_control": ["BLANK 1", "N003", "N004 DUP", "OREAS 45"],
        "unknown_id": ["N077"],
    }


def test_ids_that_are_numbers_are_not_joined_to_a_count_of_rows():
    plan = pd.DataFrame({"id": ["001", "002", "003"], "weight": [2, 3, 5]})
    results = pd.DataFrame({"run": [1, 2, 3], "sample": [3.0, 1.0, 2.0], "z": [30, 10, 20]})
    assert sd.estimate(plan, "z", lab=results).estimate == pytest.approx(23)
    for names in ({"sample": "ref"}, {"run": "id"}):
        with pytest.raises(sd.InputError, match="--lab-id"):
            sd.estimate(plan, "z", lab=results.rename(columns=names))


def test_two_analytes_are_never_averaged_as_duplicates(plan):
    long = pd.concat([lab().assign(analyte="Pb"), lab().assign(analyte="Zn", Pb=99)])
    long = long.rename(columns={"Pb": "result"})
    with pytest.raises(sd.InputError, match='--where "analyte=Pb"'):
        sd.estimate(plan, "result", lab=long)
    chosen = sd.estimate(plan, "result", lab=long, where={"analyte": "Pb"})
    assert chosen.estimate == pytest.approx(MEAN)


def test_a_stratum_keeps_its_weight_when_a_result_or_its_row_is_missing(plan):
    rows = pd.read_csv(plan).query("id != 'N002'")
    results = [sd.estimate(plan, "Pb", lab=lab(N002="lost")), sd.estimate(rows, "Pb", lab=lab())]
    for result in results:
        assert result.estimate == pytest.approx(MEAN - 0.2 * 2)
        assert result.strata[0].paired_with == ["B"]
    assert listed(results[0]) == {"missing": ["N002"]}
    assert "rows have been removed" in results[1].warnings[0]


@pytest.mark.parametrize(
    ("changes", "mean_of_a", "flags"),
    [
        ({"N002": None, "R001": 20}, 15, {"missing": ["N002"], "reserve": ["R001"]}),
        ({"N002": None, "R002": 20}, 15,
         {"missing": ["N002"], "reserve": ["R002"], "reserve_out_of_order": ["R002"]}),
        ({"R001": 21}, 15, {"reserve": ["R001"], "reserve_not_needed": ["R001"]}),
    ],
)  # fmt: skip
def test_a_reserve_shares_its_stratums_weight(plan, changes, mean_of_a, flags):
    result = sd.estimate(plan, "Pb", lab=lab(**changes))
    assert result.estimate == pytest.approx(MEAN + 0.2 * (mean_of_a - 12))
    assert listed(result) == flags


def test_a_lost_stratum_is_named_and_widens_the_error(plan):
    result = sd.estimate(plan, "Pb", lab=lab(N003=None, N004=None))
    assert result.estimate == pytest.approx(0.4 * 12 + 0.6 * 6)
    assert result.std_error**2 == pytest.approx(0.16 * 8 / 2 + 0.36 * 2 / 2 + 0.04 * 8)
    assert listed(result)["lost_stratum"] == ["B"]
    assert "would be 7 or 8.8" in result.departures[0].treatment
    assert "20% of the site has no result" in result._repr_html_()


def test_nothing_is_shown_of_a_site_that_lost_a_large_zone(plan):
    result = sd.estimate(plan, "Pb", lab=lab(N005=None, N006=None), limit=500)
    assert (result.limit.finding, result.zones[0].limit.finding) == ("undecided", "below")
    assert result.zones[0].total.estimate == pytest.approx(70_000)
    assert result.zones[1].mean is None


def test_a_finding_must_not_hang_on_a_detection_limit(plan):
    results = lab(N005="<20", N006="<20")
    result = sd.estimate(plan, "Pb", lab=results, limit=17)
    assert result.estimate == pytest.approx(13)
    assert result.substitution == pytest.approx((7, 19))
    assert result.limit.bounds[1] < 17
    assert result.limit.finding == "undecided"
    assert listed(result) == {"below_detection": ["N005", "N006"]}
    assert sd.estimate(plan, "Pb", lab=results, limit=25).limit.finding == "below"
    capped = lab(N004=">26")
    assert sd.estimate(plan, "Pb", lab=capped, limit=25).limit.finding == "undecided"
    assert sd.estimate(plan, "Pb", lab=capped, limit=5).limit.finding == "above"


def test_an_earlier_laboratory_file_is_paired_and_a_lone_result_left_out(plan):
    earlier = lab(N001=9, N002=12, N003=None, N004=25, N005=4, N006=5)
    for how in (
        {"before": earlier},
        {"before_lab": earlier},
        {"before": plan, "before_lab": earlier},
    ):
        result = sd.estimate(plan, "Pb", lab=lab(), **how)
        assert (result.change.method, result.change.pairs) == ("paired", 5)
        assert result.change.estimate == pytest.approx(0.2 * 1.5 + 0.2 * 1 + 0.6 * 1.5)
        assert listed(result)["unpaired"] == ["N003"]


def test_an_earlier_table_needs_no_zones(plan):
    earlier = pd.read_csv(plan).merge(lab(N005=3, N006=6))[["id", "stratum", "weight", "Pb"]]
    zones = sd.estimate(plan, "Pb", lab=lab(), before=earlier).zones
    assert [zone.change.estimate for zone in zones] == pytest.approx([0, 1.5])


def cores(bags):
    strata = np.repeat(list("ABCD"), 3)
    return pd.DataFrame(
        {"id": [f"N{i}" for i in range(12)], "stratum": strata, "composite": bags, "weight": 1 / 12}
    ).assign(zone=np.where(strata < "C", "north", "south"))


def test_composites_take_their_error_from_the_spread_of_the_assays():
    assays = pd.DataFrame({"bag": [f"c0{i}" for i in range(1, 7)], "z": [4, 6, 11, 20, 22, 24]})
    whole = sd.estimate(cores(["C1", "C2", "C3"] * 4), "z", lab=assays[:3])
    assert (whole.estimate, whole.std_error**2) == pytest.approx((7, 13 / 3))
    assert (whole.design, whole.degrees_of_freedom, whole.zones) == ("composite", 2, [])
    table = cores(["C1", "C2", "C3"] * 2 + ["C4", "C5", "C6"] * 2)
    # An assay that is copied to each of its cores is still one result.
    copied = table.assign(z=[4, 6, 11] * 2 + [20, 22, 24] * 2)
    for zoned in (sd.estimate(table, "z", lab=assays), sd.estimate(copied, "z")):
        assert (zoned.estimate, zoned.std_error**2) == pytest.approx((14.5, (13 + 4) / 3 / 4))
        assert [zone.mean.estimate for zone in zoned.zones] == pytest.approx([7, 22])
        assert zoned.degrees_of_freedom == 4
    with pytest.raises(sd.InputError, match="fewer than two composites"):
        sd.estimate(cores(["C1", "C2", "C3"] * 4), "z", lab=assays[:1])


def test_kriging_weights_are_refused_and_a_bare_table_says_how_it_was_taken(plan):
    table = pd.read_csv(plan).merge(lab())
    grid = table.drop(columns=["stratum", "composite", "area"])
    for points in (grid, table.assign(stratum=None), grid[["id", "x", "y", "weight", "Pb"]]):
        with pytest.raises(sd.InputError, match="sampledesign evaluate"):
            sd.estimate(points, "Pb")
    bare = sd.estimate(table[["x", "y", "Pb"]], "Pb")
    assert bare.std_error == pytest.approx(table.Pb.sem())
    assert "taken as a simple random sample" in bare.warnings[0]
    with pytest.raises(sd.InputError, match="nothing says how large"):
        sd.estimate(table[["stratum", "Pb"]], "Pb")


def test_the_seed_is_given_only_if_the_design_beside_the_file_matches(plan):
    table = pd.read_csv(plan)
    holes = table[["id", "x", "y", "status"]][:6].to_dict("list")

    def beside(pattern="stratified", **changes):
        design = {"pattern": pattern, "samples": "s.csv", "holes": holes | changes}
        record = {"designs": [design], "seed": 41, "title": "", "unit": "", "frame": {}}
        plan.with_name("result.json").write_text(json.dumps(record))
        return sd.estimate(plan, "Pb", lab=lab())

    assert beside().design_seed == 41
    assert listed(beside(x=[18, *holes["x"][1:]])) == {"moved": ["N001"]}
    assert beside(x=holes["x"][::-1]).design_seed is None
    with pytest.raises(sd.InputError, match="sampledesign evaluate"):
        beside("square")


def test_a_real_designs_files_give_its_seed_and_the_ground_left_out(tmp_path):
    search = {"composites": 3, "reserves": 1, "seed": 7, "exclude": [{"rectangle": [0, 0, 20, 99]}]}
    site = {"rectangle": [0, 0, 100, 99]}
    scenario = sd.Scenario(domain=site, variogram=sd.Nugget(1), target={"count": 6}, search=search)
    sd.design(scenario, jobs=1).save(tmp_path, report=False)
    path = tmp_path / "samples-stratified.csv"
    table = pd.read_csv(path)
    names = [*table.composite.dropna().unique(), table.id.iloc[-1]]
    result = sd.estimate(path, "z", lab=pd.DataFrame({"bag": names, "z": [4, 6, 11, 99]}))
    assert (result.design_seed, result.degrees_of_freedom) == (7, 2)
    assert result.total.estimate == pytest.approx(7 * 80 * 99, rel=1e-5)
    assert "could not reach 20.0%" in result.warnings[0]
    assert listed(result) == {"no_weight": names[-1:]}


def test_the_command_writes_a_record_that_opens_again(plan, tmp_path):
    plan.write_text(PLAN.replace("north", "=<b>north"))
    lab(N002=None, R002=14).to_csv(tmp_path / "lab.csv", index=False)
    arguments = [plan, "--value", "Pb", "--lab", tmp_path / "lab.csv", "--limit", "15"]
    arguments += ["--before", tmp_path / "lab.csv", "--out", tmp_path / "out", "--json"]
    run = CliRunner().invoke(app, ["estimate", *map(str, arguments)])
    assert {"estimate", "std_error", "degrees_of_freedom", "interval"} <= {*json.loads(run.stdout)}
    assert sd.load_result(tmp_path / "out").estimate == pytest.approx(MEAN)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "shown to be below the limit of 15" in page
    assert "Reserve used out of order: R002" in page
    assert hashlib.sha256(plan.read_bytes()).hexdigest() in page
    assert "<b>" not in page
    assert "with seed" not in page
    assert pd.read_csv(tmp_path / "out" / "estimate.csv").zone[0] == "'=<b>north"


def test_it_loads_no_compiler(plan, tmp_path):
    code = (
        "import sys, sampledesign as sd; sd.estimate(sys.argv[1], 'x').save(sys.argv[2], "
        "report=False); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, plan, tmp_path / "out"]).returncode == 0
