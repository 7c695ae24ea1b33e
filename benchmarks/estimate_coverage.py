"""How often the intervals of `estimate` hold the truth: the figures of docs/estimate.md.

    python benchmarks/estimate_coverage.py [GRID]

GRID is a table of known values, with the columns x, y, z and stratum.
"""

import sys

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2

import sampledesign as sd

DRAWS = 1000


def covers(figure, truth):
    return figure.interval[0] < truth < figure.interval[1]


def skewed(random, sigma, count):
    """Lognormal values, or normal ones for a sigma of zero, with the limit at their true mean."""
    truth, rows = np.exp(sigma**2 / 2), []
    for _ in range(DRAWS):
        z = random.lognormal(0, sigma, count) if sigma else random.normal(1, 1, count)
        result = sd.estimate(pd.DataFrame({"z": z}), "z", limit=truth)
        below = result.limit.bounds[1] < truth, result.limit.finding == "below"
        rows.append((covers(result, truth), *below, result.too_skewed))
    words = "covered {:.1%}, below by t alone {:.1%}, shown below {:.1%}, warned {:.1%}"
    return words.format(*np.mean(rows, axis=0))


def one_to_a_stratum(random, grid, labels):
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    weights = np.array([len(cells) for cells in members]) / len(grid)
    true = weights**2 @ [grid.z.iloc[cells].var(ddof=0) for cells in members]
    rows = []
    for _ in range(DRAWS):
        drawn = grid.iloc[[random.choice(cells) for cells in members]]
        result = sd.estimate(drawn.assign(stratum=range(len(members)), weight=weights), "z")
        rows.append((result.std_error**2 / true, covers(result, grid.z.mean())))
    ratio, covered = np.mean(rows, axis=0)
    spread = weights.max() / weights.min()
    return f"{len(members)} strata, sizes 1 to {spread:.1f}: {ratio:.2f} times, {covered:.1%}"


def half_revisited(random, strata, per_stratum):
    """Normal values with a correlation of 0.9 between the visits, and no change."""
    count = strata * per_stratum
    plan = pd.DataFrame({"id": range(count), "stratum": np.repeat(range(strata), per_stratum)})
    plan["weight"], covered = 1 + plan.stratum % 3 / 5, []
    for _ in range(DRAWS):
        before, same = random.normal(size=count), random.permutation(count) < count / 2
        noise = random.normal(size=count)
        now = np.where(same, 0.9 * before + np.sqrt(1 - 0.9**2) * noise, noise)
        earlier = plan.assign(z=before, id=np.where(same, plan.id, plan.id + count))
        covered.append(covers(sd.estimate(plan.assign(z=now), "z", before=earlier).change, 0))
    return f"covered {np.mean(covered):.1%}"


def uneven(random):
    """Normal values, with three quarters of the site in 3 of 23 strata of two points."""
    sizes = np.repeat([20, 1], [6, 40])
    plan, rows = pd.DataFrame({"stratum": np.arange(46) // 2, "weight": sizes, "zone": sizes}), []
    for _ in range(4 * DRAWS):
        test = sd.estimate(plan.assign(z=random.normal(size=46)), "z", limit=0).limit
        rows.append((test.bounds[1] < 0, test.finding == "below"))
    return "below by t alone {:.1%}, shown below {:.1%}".format(*np.mean(rows, axis=0))


def main():
    random = np.random.default_rng(1)
    for sigma, count in [(0, 20), (0.5, 20), (1, 20), (1, 100), (1.5, 20)]:
        print(f"sigma {sigma}, {count} samples: {skewed(random, sigma, count)}")
    for strata, each in [(5, 6), (10, 2)]:
        print(f"half revisited, {strata} strata of {each}: {half_revisited(random, strata, each)}")
    print(f"uneven strata: {uneven(np.random.default_rng(2))}")
    for path in sys.argv[1:]:
        grid = pd.read_csv(path)
        points = grid[["x", "y"]].to_numpy(float)
        fine, coarse = (kmeans2(points, k, seed=1, minit="++")[1] for k in (24, 5))
        for labels in (fine, np.where(fine < 12, fine, coarse + 12), grid.stratum.to_numpy()):
            print(one_to_a_stratum(random, grid, labels))


if __name__ == "__main__":
    main()
