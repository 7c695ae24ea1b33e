"""What must hold between the answers to different questions about one site.

Set AWKWARD_SITES or AWKWARD_MAPS to a range such as 0:200 for a longer run.
"""

import os

import numpy as np
import pytest
from awkward_sites import awkward_map, awkward_site

import sampledesign as sd
from sampledesign._search.sizing import Sizing
from sampledesign._studies.design import comparison

SEEDS = range(*map(int, os.environ.get("AWKWARD_SITES", "0:4").split(":")))
MAP_SEEDS = range(*map(int, os.environ.get("AWKWARD_MAPS", "0:2").split(":")))
EFFORT = float(os.environ.get("AWKWARD_EFFORT", "0.15"))


def aimed(found):
    return (found.map or found).variance


def designed(site, target, with_bound=False):
    with pytest.MonkeyPatch.context() as patch:
        if not with_bound:  # these take as long as the search, and do not change its answer
            patch.setattr(comparison, "certify", lambda *_: None)
            patch.setattr(Sizing, "other_plans", lambda _: [])
            patch.setattr(comparison, "_baseline", lambda *_: None)
        result = sd.design(site.scenario(target, effort=EFFORT), jobs=1)
    assert result.best.meets_target
    designs = {found.pattern: found for found in result.designs if found.meets_target}
    free = designs.pop("free")
    for grid in designs.values():
        if "variance" in target:
            assert free.cost <= grid.cost
        else:
            assert aimed(free) <= aimed(grid) * (1 + 1e-8)
    if result.bound:
        for found in (free, *designs.values()):
            if result.bound.assumes is None or min(found.holes.weight) >= 0:
                assert found.cost > result.best.cost or found.variance >= result.bound.variance
                assert found.cost >= (result.bound.cost or 0)
                assert found.count >= (result.bound.count or 0)
    return result.best


@pytest.mark.parametrize(
    ("make", "seed"),
    [*((awkward_site, seed) for seed in SEEDS), *((awkward_map, seed) for seed in MAP_SEEDS)],
)
def test_the_answers_agree_with_each_other(make, seed):
    site = make(seed)
    made = site.by_hand(np.random.default_rng(seed))
    if made is None:
        pytest.skip("the rules leave a zone no room for a hole")
    holes, budget = made

    def allowed(cost):
        return max(cost + max(site.prices), 1.02 * cost)

    scenario = site.scenario(None).replace(samples=holes)
    by_hand = designed(site, {"variance": aimed(sd.evaluate(scenario))})
    assert by_hand.cost <= budget

    site.search["patterns"] = ["free"]  # it sets the cheapest cost, so the grid would only be slow
    spent = designed(site, {"budget": budget})
    larger = designed(site, {"budget": budget + max(site.prices) * (1 + seed % 4)})
    assert aimed(larger) <= 1.02 * aimed(spent)

    asked = designed(site, {"variance": aimed(spent) * (1 + 1e-9)}, with_bound=True)
    assert asked.cost <= allowed(spent.cost)
    looser = designed(site, {"variance": aimed(spent) * (1.002, 1.01, 1.05)[seed % 3]})
    assert looser.cost <= allowed(asked.cost)
