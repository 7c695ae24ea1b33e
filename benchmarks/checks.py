"""False alarms and power of the checks on sample values: the tables of docs/checks.md.

    python benchmarks/checks.py [FIELDS]

FIELDS is the number for each kind of field, layout and count; 60 by default. The fields come from
a Cholesky factor of their covariance, and share no code with the checks.
"""

import itertools
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import sampledesign as sd
from sampledesign._model.site import Samples
from sampledesign._progress import silent
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.evaluate.study import evaluate_site
from sampledesign._studies.values.agreement import Group, cross_validated
from sampledesign._variogram.lognormal import Lognormal
from sampledesign._variogram.nesting import Nested

SIDE, COUNTS = 100.0, (10, 30, 100, 500)
FACTORS = (1 / 10, 1 / 4, 1 / 2, 2, 4, 10)
SHAPES = list(itertools.product((0.05, 0.4), (15, 40, 100)))  # the nugget's share, and the range
FIELDS = {  # the sill of the normal field; whether it is exponentiated, and modelled in logarithms
    "Normal": (1.0, False, False),
    "Lognormal, CV 0.8": (0.5, True, False),
    "Lognormal, CV 1.9": (1.5, True, False),
    'The same, `transform = "log"`': (1.5, True, True),
}
SQUARE = resolve(sd.Scenario(domain={"rectangle": [0, 0, SIDE, SIDE]}, variogram=sd.Nugget(1)))


def layout(count, clustered, random):
    """A grid; or half at random, and half in three tight clusters."""
    if clustered:
        centres = random.uniform(10, 90, (3, 2))[random.integers(3, size=count // 2)]
        spots = [random.uniform(0, SIDE, (count // 2, 2)), random.normal(centres, 3)]
        return np.clip(np.vstack(spots), 0, SIDE)
    columns, rows = {10: (2, 5), 30: (5, 6), 100: (10, 10), 500: (20, 25)}[count]
    return (np.mgrid[:columns, :rows].reshape(2, -1).T + 0.5) * SIDE / (columns, rows)


def survey(field, count, clustered, random):
    """Points, their values, and the true variogram with its sill times any factor."""
    sill, skewed, log = FIELDS[field]
    share, reach = SHAPES[random.integers(len(SHAPES))]
    points = layout(count, clustered, random)
    r = np.minimum(cdist(points, points) / reach, 1)
    covariance = (1 - share) * (1 - 1.5 * r + 0.5 * r**3) + share * np.eye(count)
    values = np.linalg.cholesky(sill * covariance) @ random.standard_normal(count)

    def model(factor=1.0):
        own = sill * (1.0 if skewed and not log else factor)
        normal = sd.Nugget(share * own) + sd.Spherical((1 - share) * own, reach)
        if not skewed or log:
            return Lognormal(normal) if log else normal
        raw = Lognormal(normal, factor**0.5)
        return Nested(raw.nugget, raw.structures)

    return points, np.exp(values - sill / 2) if skewed else 10 + values, model


def alarms(points, values, variogram):
    """Whether `evaluate` warns at all, warns of clustering, and finds a contradiction."""
    ids = tuple(map(str, range(len(points))))
    site = replace(
        SQUARE,
        zones=(replace(SQUARE.zones[0], variogram=variogram),),
        samples=Samples(points, np.zeros(len(points), np.int64), ids, values),
    )
    result = evaluate_site(site, 1, silent)
    clustered = any("clustered" in note for note in result.warnings)
    return bool(result.warnings), clustered, result.cross_validation[0].verdict == "contradicted"


def fitted(points, values, log):
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "z": values})
    try:
        model = sd.fit(table, "z", log=log, crs="local").model
    except sd.InputError:  # Too few classes of pairs.
        return None
    return Lognormal(model) if log else model


def shares(outcomes):
    return " / ".join(f"{100 * share:.1f}" for share in np.mean(outcomes, axis=0))


def main(repeats):
    false, power = defaultdict(list), defaultdict(list)
    cases = itertools.product(FIELDS, COUNTS, (False, True), range(repeats))
    for seed, (field, count, clustered, repeat) in enumerate(cases):
        points, values, model = survey(field, count, clustered, np.random.default_rng(seed))
        found = {"true": alarms(points, values, model())}
        if repeat % 4 == 0 and (own := fitted(points, values, FIELDS[field][2])):  # Fits are slow.
            found["fitted"] = alarms(points, values, own)
        for source, outcome in found.items():
            for key in (
                field,
                "Clustered" if clustered else "On a grid",
                f"{count} samples",
                "All",
            ):
                false[key, source].append(outcome)
        for factor in FACTORS if repeat % 2 == 0 else ():
            group = Group(points, values, [""] * count)
            verdict = cross_validated(model(factor), [group]).verdict
            power[field, count, factor].append((verdict != "consistent", verdict == "contradicted"))

    print("% with any warning / of clustering / contradicted\n")
    print("| Fields | True variogram | Fitted variogram |\n| --- | --- | --- |")
    for key in (*FIELDS, "On a grid", "Clustered", *(f"{n} samples" for n in COUNTS), "All"):
        print(f"| {key} | {shares(false[key, 'true'])} | {shares(false[key, 'fitted'])} |")
    print(f"\n{len(false['All', 'true'])} and {len(false['All', 'fitted'])} surveys")
    print("\n% warned (contradicted), by the factor on the sill\n")
    print("| Fields | Samples | ÷ 10 | ÷ 4 | ÷ 2 | × 2 | × 4 | × 10 |\n" + "| --- " * 8 + "|")
    for field, count in itertools.product(FIELDS, COUNTS):
        cells = [100 * np.mean(power[field, count, factor], axis=0) for factor in FACTORS]
        print(f"| {field} | {count} | " + " | ".join(f"{a:.0f} ({b:.0f})" for a, b in cells) + " |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
