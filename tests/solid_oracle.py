"""Variances in space by plain sums over nodes. It shares no code with the engine.

A body is a map from the unit cube, so its mesh and its nodes come from one formula. The same nodes
stand for it in every term of the variance.
"""

import csv
import itertools

import numpy as np


def rotation(azimuth, dip):
    """Rows: along the strike, down the dip and across a plane that dips towards `azimuth`."""
    a, d = np.radians([azimuth, dip])
    down = np.array([np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), -np.sin(d)])
    strike = np.array([np.cos(a), -np.sin(a), 0.0])
    return np.array([strike, down, np.cross(strike, down)])


def box(size, centre=(0, 0, 0), axes=None):
    axes = np.eye(3) if axes is None else axes
    return lambda unit: ((unit - 0.5) * size) @ axes + centre


def vein(size=(400, 250, 3), azimuth=110, dip=65, top=(5000, 8000, -140), fold=12):
    """It swells and pinches along the strike, and is folded by four times its thickness."""

    def place(unit):
        u, v, w = unit.T
        across = (w - 0.5) * size[2] * (1 + 0.5 * np.sin(5 * u)) + fold * np.sin(6 * u + 2 * v)
        local = np.column_stack([(u - 0.5) * size[0], (v - 0.5) * size[1], across])
        return local @ rotation(azimuth, dip) + top

    return place


def write_obj(path, body, steps=(1, 1, 1)):
    corners, faces = [], []
    for axis, side in itertools.product(range(3), (0, 1)):
        first, second = (axis + 1) % 3, (axis + 2) % 3
        for i, j in itertools.product(range(steps[first]), range(steps[second])):
            for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))[:: 1 if side else -1]:
                corner = np.full(3, float(side))
                corner[[first, second]] = (i + a) / steps[first], (j + b) / steps[second]
                corners.append(corner)
            n = len(corners)
            faces += [f"f {n - 3} {n - 2} {n - 1}", f"f {n - 3} {n - 1} {n}"]
    vertices = [f"v {x!r} {y!r} {z!r}" for x, y, z in body(np.array(corners)).tolist()]
    path.write_text("\n".join(vertices + faces) + "\n")
    return str(path)


def nodes_of(body, counts):
    """Two Gauss points each way in every cell, with the volume that each stands for."""
    ticks = [
        ((np.arange(n)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5) / n).ravel() for n in counts
    ]
    unit = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(-1, 3)
    slopes = np.stack(
        [(body(unit + step) - body(unit - step)) / 2e-6 for step in 1e-6 * np.eye(3)], 1
    )
    return body(unit), np.abs(np.linalg.det(slopes)) / len(unit)


def covariance(structures, first, second):
    """Each structure is (model, sill, matrix that takes a lag to units of its range)."""
    total = 0.0
    for model, sill, to_unit in structures:
        a, b = (first - first[0]) @ to_unit.T, (second - first[0]) @ to_unit.T
        r = np.sqrt(np.maximum((a * a).sum(1)[:, None] + (b * b).sum(1) - 2 * a @ b.T, 0))
        if model == "spherical":
            r = np.minimum(r, 1)
            total = total + sill * (1 - r * (1.5 - 0.5 * r * r))
        else:
            total = total + sill * (np.exp(-3 * r) if model == "exponential" else -r)
    return total


def variance(nugget, structures, points, weights, nodes, amounts):
    """The error is a signed measure: the samples' weights, less the nodes' shares.

    The nugget may be one for each sample.
    """
    spots, masses = np.vstack([points, nodes]), np.append(weights, -amounts / amounts.sum())
    total = np.sum(nugget * np.square(weights))
    for start in range(0, len(spots), 200):
        own, end = slice(start, start + 200), start + 200
        doubled = np.append(2 * masses[:start], masses[own])
        total += masses[own] @ covariance(structures, spots[own], spots[:end]) @ doubled
    return total


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def points_of(table):
    return np.column_stack([table[axis].astype(float) for axis in "xyz"])


def direction(azimuth, dip):
    a, d = np.radians(np.asarray(azimuth, float)), np.radians(np.asarray(dip, float))
    return np.stack([np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), -np.sin(d)], axis=-1)
