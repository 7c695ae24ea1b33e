"""Files saved by the first release. Never regenerate them: users hold files just like them."""

import json
from pathlib import Path

import pytest

import sampledesign as sd
from sampledesign._scenario.resolve import resolve

SAVED = Path(__file__).with_name("format_1")


def contains(whole, part):
    """Whether JSON data holds all of `part`; later releases may add keys."""
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


def test_the_scenario_still_means_the_same():
    site = resolve(SAVED / "scenario.toml")
    assert [(zone.polygon.area, zone.hole_cost) for zone in site.zones] == [(1e4, 20), (1e4, 30)]
    assert contains(site.resolved, sd.load_result(SAVED / "design.json").scenario)


@pytest.mark.parametrize("kind", ["design", "evaluate", "spacing"])
def test_a_result_still_opens_and_gives_its_files(kind, tmp_path):
    result = sd.load_result(SAVED / f"{kind}.json")
    saved = json.loads((SAVED / f"{kind}.json").read_bytes())
    assert result.kind == kind and contains(json.loads(result.to_json()), saved)
    assert resolve(sd.Scenario(**result.scenario)).domain.area == 2e4
    assert any(path.suffix == ".csv" for path in result.save(tmp_path, report=False))


@pytest.mark.parametrize("kind", ["fit", "validate", "sweep"])
def test_a_study_still_opens_and_gives_its_page(kind, tmp_path):
    result = sd.load_result(SAVED / f"{kind}.json")
    saved = json.loads((SAVED / f"{kind}.json").read_bytes())
    assert result.kind == kind and contains(json.loads(result.to_json()), saved)
    assert {path.name for path in result.save(tmp_path)} >= {f"{kind}.csv", "report.html"}
