"""What must hold between the answers to different questions about one site.

Set AWKWARD_SITES to a range such as 0:200 for a longer run.
"""

import os

import numpy as np
import pytest
from awkward_sites import awkward_site

import sampledesign as sd
from sampledesign._studies.design import comparison

SEEDS = range(*map(int, os.environ.get("AWKWARD_SITES", "0:6").split(":")))
EFFORT = float(os.environ.get("AWKWARD_EFFORT", "0.15"))


def designed(site, target, with_bound=False):
    with pytest.MonkeyPatch.context() as patch:
        if not with_bound:  # these two take as long as the search, and do not change its answer
            patch.setattr(comparison, "certify", lambda *_: None)
            patch.setattr(comparison, "_baseline", lambda *_: None)
        result = sd.design(site.scenario(target, effort=EFFORT), jobs=1)
    assert result.best.meets_target
    designs = {found.pattern: found for found in result.designs if found.meets_target}
    free = designs.pop("free")
    for grid in designs.values():
        if "variance" in target:
            assert free.cost <= grid.cost
        else:
            assert free.variance <= grid.variance * (1 + 1e-8)
    if result.bound:
        for found in (free, *designs.values()):
            if result.bound.assumes is None or min(found.holes.weight) >= 0:
                assert found.cost > result.best.cost or found.variance >= result.bound.variance
                assert found.cost >= (result.bound.cost or 0)
                assert found.count >= (result.bound.count or 0)
    return result.best


@pytest.mark.parametrize("seed", SEEDS)
def test_the_answers_agree_with_each_other(seed):
    site = awkward_site(seed)
    made = site.by_hand(np.random.default_rng(seed))
    if made is None:
        pytest.skip("the rules leave a zone no room for a hole")
    holes, budget = made

    def allowed(cost):
        return max(cost + max(site.prices), 1.02 * cost)

    scenario = site.scenario(None).replace(samples=holes)
    by_hand = designed(site, {"variance": sd.evaluate(scenario).variance})
    assert by_hand.cost <= budget

    site.search["patterns"] = ["free"]  # it sets the cheapest cost, so the grid would only be slow
    spent = designed(site, {"budget": budget})
    larger = designed(site, {"budget": budget + max(site.prices) * (1 + seed % 4)})
    assert larger.variance <= 1.02 * spent.variance

    asked = designed(site, {"variance": spent.variance * (1 + 1e-9)}, with_bound=True)
    assert asked.cost <= allowed(spent.cost)
    looser = designed(site, {"variance": spent.variance * (1.002, 1.01, 1.05)[seed % 3]})
    assert looser.cost <= allowed(asked.cost)
