"""Groups of nodes, each with the samples that screen off the rest."""

import numpy as np

from .._arrays import Floats, Integers

NEAREST = 128
"""Samples that every node is sure to have."""
_MOST = 3 * NEAREST  # in a group's system; a larger group is halved
_PROBES = 5  # along each side of a group, at which its neighbours are sought
_MOST_IN_BLOCK = 1000  # a block's own samples must all count, up to what a system can bear
_FAR, _SAMPLES_PER_CELL = 128, 1.5  # more samples, one to a cell that holds so many on average
_FEW_NODES = 8  # so few cost less in one large system than in two smaller ones


def neighbourhoods(
    nodes: Floats, samples: Floats, block: Floats
) -> list[tuple[Integers, Integers]]:
    """Indices of nodes and of their samples. Coordinates are such that distance is isotropic."""
    from scipy.spatial import KDTree

    tree, found, pending = KDTree(samples), [], [np.arange(len(nodes))]
    inside = tree.query_ball_point(samples[::_PROBES], np.hypot(*block) / 2, return_length=True)
    nearest = int(min(NEAREST + min(2 * np.median(inside - 1), _MOST_IN_BLOCK), len(samples)))
    # Beside a cluster, all the nearest samples are in it. These show what lies the other way.
    side = (np.ptp(samples, axis=0).prod() / len(samples) * _SAMPLES_PER_CELL) ** 0.5 or 1.0
    spread = np.unique(samples // side @ [1, 1j], return_index=True)[1]
    far_tree, far_ranks = KDTree(samples[spread]), range(1, min(_FAR, len(spread)) + 1)

    def with_the_far(members: Integers, near: Integers) -> tuple[Integers, Integers]:
        far = far_tree.query(nodes[members].mean(axis=0), far_ranks)[1]
        return members, np.union1d(near, spread[far])

    while pending:
        members = pending.pop()
        own = nodes[members]
        low, sides = own.min(axis=0), np.ptp(own, axis=0)
        cells = ((own - low) / (sides + 1e-300) * (_PROBES - 1)).round() @ [_PROBES, 1]
        probes = own[np.unique(cells, return_index=True)[1]]
        within = np.flatnonzero(((samples >= low) & (samples <= low + sides)).all(axis=1))
        near = np.union1d(tree.query(probes, nearest)[1], within)
        if (
            len(near) <= nearest + _MOST - NEAREST
            or not sides.any()
            or (len(members) <= _FEW_NODES and len(near) <= 2 * nearest + _MOST)
        ):
            found.append(with_the_far(members, near))
        else:
            order = np.argpartition(own[:, np.argmax(sides)], len(own) // 2)
            pending += np.split(members[order], [len(own) // 2])
    return found
