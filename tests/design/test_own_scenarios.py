from pathlib import Path

import pytest

import sampledesign as sd

SCENARIOS = sorted((Path(__file__).parents[2] / "scenarios").glob("*.toml"))


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_each_scenario_of_the_project_runs(path):
    scenario = sd.load_scenario(path)
    if scenario.target is None:
        assert sd.evaluate(scenario).count > 0
    else:
        search = scenario.search.model_dump(exclude_unset=True) | {"effort": 0.02}
        assert all(
            found.meets_target for found in sd.design(scenario.replace(search=search)).designs
        )
