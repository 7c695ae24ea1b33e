"""New holes carry on the numbering, and a page gives the saving that its table shows."""

import re

import numpy as np
import pytest

import sampledesign as sd

MODEL = sd.Nugget(0.1) + sd.Spherical(0.9, (260, 70), azimuth=30)


def designed(target, search, **tables):
    search = {"effort": 0.1} | search
    domain = [(0, 0), (420, 30), (330, 260), (40, 190)]
    return sd.design(
        sd.Scenario(domain=domain, variogram=MODEL, target=target, search=search, **tables)
    )


def new_holes(result):
    holes = result.best.holes
    rows = zip(holes.x, holes.y, holes.id, holes.status, strict=True)
    return {(x, y): name for x, y, name, status in rows if status == "new"}


def test_a_second_campaign_goes_on_from_the_first(tmp_path):
    free = {"patterns": ["free"]}
    first = designed({"count": 7}, free)
    first.save(tmp_path, report=False)
    second = designed({"count": 3}, free, samples={"file": str(tmp_path / "samples-free.csv")})
    assert second.best.holes.id[:7] == first.best.holes.id
    assert sorted(new_holes(second).values()) == ["N008", "N009", "N010"]


def test_a_candidate_keeps_its_name_in_another_plan():
    listed = {"candidates": np.random.default_rng(0).uniform([60, 40], [320, 180], (12, 2))}
    few, more = (new_holes(designed({"count": count}, listed)) for count in (6, 10))
    kept = few.keys() & more.keys()
    assert kept and all(few[spot] == more[spot] for spot in kept)


def test_the_only_saving_is_against_the_square_grid_in_the_table(tmp_path):
    cost = {"per_sample": 700, "currency": "EUR"}
    result = designed({"variance": 0.012}, {"patterns": ["square", "free"]}, cost=cost)
    square, free = result.designs
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"\s+", " ", re.sub(r"<[^>]+>", " ", page))
    assert result.baseline.cost > square.cost > free.cost
    assert re.findall(r"Saving\W+([\d,]+)", text) == [f"{square.cost - free.cost:,.0f}"]
    [percent] = re.findall(r"saves ([\d.]+)%", text)
    assert float(percent) == pytest.approx(100 * (1 - free.cost / square.cost), abs=0.5)
