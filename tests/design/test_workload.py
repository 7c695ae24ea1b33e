"""What a design says of its time and memory before it starts."""

import re

import pytest

import sampledesign as sd
from sampledesign._progress import Notice
from sampledesign._studies.design import workload

FIELD = sd.Scenario(
    domain={"rectangle": [0, 0, 4000, 3000]}, variogram=sd.Nugget(0.1) + sd.Spherical(0.9, 200)
)


class Started(Exception):
    pass


def said_at_the_start(target, **search):
    said = []

    def listen(step, done):
        if not isinstance(step, Notice):
            raise Started
        said.append(step)

    with pytest.raises(Started):
        sd.design(FIELD.replace(target=target, search=search), jobs=1, progress=listen)
    return " ".join(said)


def test_a_short_job_says_nothing():
    assert said_at_the_start({"count": 30}) == ""


def test_a_long_job_says_how_long_and_that_it_is_capped():
    said = said_at_the_start({"count": 1_000_000})
    assert "capped at 20,000" in said
    assert "about 20,000 new samples is likely to take about" in said


def test_a_great_effort_is_announced():
    """An effort of 5 takes 25 s of the benchmarks' machine, so one of 1,000 takes 83 minutes."""
    said = said_at_the_start({"count": 100}, effort=1000)
    minutes = float(re.search(r"take about (\d+) minutes", said)[1])
    assert 83 / 2 < minutes < 83 * 2


def test_the_cap_is_in_the_result_too():
    search = {"max_count": 12, "patterns": ["random"]}
    capped, free = (sd.design(FIELD.replace(target={"budget": n}, search=search)) for n in (20, 12))
    assert capped.best.count == free.best.count == 12
    assert [any("capped at 12" in w for w in r.warnings) for r in (capped, free)] == [True, False]


def test_a_design_that_cannot_fit_is_refused_before_the_search(monkeypatch):
    monkeypatch.setattr(workload, "memory_available", lambda: 3e9)
    with pytest.raises(sd.InputError, match=r"GB of memory, and 3\.0 GB"):
        said_at_the_start({"count": 1_000_000}, max_count=1_000_000)
