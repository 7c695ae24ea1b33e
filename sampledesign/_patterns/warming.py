"""The first run's compiling, shared between two processes: numba compiles one kernel at a time.

A helper process compiles the integrals and the strata into the disk cache, while this one compiles
the searches. If the helper fails, its kernels are simply compiled here when they are first needed.
"""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from .._averages.covariance_model import CovarianceModel
from .._compiling.kernels import is_ready
from .._compiling.notice import announce_compile
from .._geometry.strata import equal_area_strata
from .._kriging.area_mean import AreaMean
from .._variogram.models import Spherical
from .._variogram.nesting import Nugget
from .annealing import anneal
from .free import lay_free
from .grid_shapes import nodes_of
from .scoring import score
from .task import Request, Task

_SQUARE = shapely.box(0, 0, 1, 1)


def compile_in_parallel() -> None:
    """Have the kernels of a design compiled, unless they already are."""
    if is_ready(anneal) is not False:
        return
    announce_compile()
    # A pure nugget has nothing to integrate, so this task needs none of the helper's kernels.
    task = Task(AreaMean(CovarianceModel.of(Nugget(1)), _SQUARE), _SQUARE)
    paths = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
    with (
        suppress(OSError),
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": paths.rstrip(os.pathsep)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ),
    ):
        score(task.stage(1).scorer(1, kriged=False), 0, np.empty((0, 2)))
        lay_free(task, Request(2, 1e-6, np.random.default_rng(0)))


def _compile_the_rest() -> None:
    target = AreaMean(CovarianceModel.of(Spherical(1, 1)), _SQUARE)
    nodes_of(Task(target, _SQUARE), np.eye(2), np.zeros(2))
    target.covariance.points_to_area(np.zeros((1, 2)), _SQUARE)
    target.covariance.within_each(equal_area_strata(_SQUARE, 2, np.random.default_rng(0)))


if __name__ == "__main__":
    _compile_the_rest()
