"""The first run's compiling, shared between two processes: numba compiles one kernel at a time.

A worker process compiles the integrals and the strata into the disk cache, while this one compiles
the searches. If the worker fails, its kernels are simply compiled here when they are first needed.
"""

from typing import cast

import numpy as np
import shapely

from ..._averages.covariance_model import CovarianceModel
from ..._compiling.kernels import is_ready
from ..._compiling.notice import announce_compile
from ..._geometry.strata import equal_area_strata
from ..._kriging.zonal import Part, ZonalVariance
from ..._model.feasible_region import FeasibleRegion
from ..._model.quota import Quota
from ..._objectives.mean.objective import MeanVariance
from ..._objectives.mean.scoring import MeanWorkspace, score
from ..._objectives.protocol import Scope
from ..._parallel import in_a_process
from ..._patterns.free import lay_free
from ..._patterns.request import Request
from ..._variogram.models import Spherical
from ..._variogram.nesting import Nugget

_SQUARE = shapely.box(0, 0, 1, 1)


def compile_in_parallel() -> None:
    """Have the kernels of a design compiled, unless they already are."""
    if is_ready(score) is not False:
        return
    announce_compile()
    # A pure nugget has nothing to integrate, so this objective needs none of the worker's kernels.
    region = FeasibleRegion(_SQUARE, _SQUARE)
    objective = MeanVariance(ZonalVariance([Part(_SQUARE, Nugget(1))]), [region], "kriging")
    with in_a_process(_compile_the_rest):
        scope = Scope((0,), region, np.array([2]))
        request = Request(scope, Quota.of_one_zone(1, 2), 1e-6, np.random.default_rng(0))
        surrogate = objective.surrogate(scope)
        score(cast(MeanWorkspace, surrogate.free_scorers(2)[0].workspace()), np.empty((0, 2)))
        lay_free(surrogate, request)


def _compile_the_rest() -> None:
    covariance = CovarianceModel.of(Spherical(1, 1))
    covariance.area_to_area(_SQUARE)
    FeasibleRegion(_SQUARE, _SQUARE).grid_nodes(np.eye(2), np.zeros(2))
    covariance.points_to_area(np.zeros((1, 2)), _SQUARE)
    covariance.within_each(equal_area_strata(_SQUARE, 2, np.random.default_rng(0)))
