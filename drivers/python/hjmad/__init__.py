"""Global optimisation of expensive functions by Hamilton-Jacobi Moreau adaptive descent."""

from ._constraints import Constraint
from ._core import version as __version__
from ._minimize import least_squares, minimize, posterior
from ._optimizer import Optimizer
from ._pareto import pareto
from ._result import FitResult, FrontResult, PosteriorResult, Result
from ._space import Parameter
from .load import (
    Incident,
    Iterates,
    KnownConstraint,
    Output,
    Quantity,
    Run,
    Samples,
    Simulations,
    load,
)

__all__ = [
    "Constraint",
    "FitResult",
    "FrontResult",
    "Incident",
    "Iterates",
    "KnownConstraint",
    "Optimizer",
    "Output",
    "Parameter",
    "PosteriorResult",
    "Quantity",
    "Result",
    "Run",
    "Samples",
    "Simulations",
    "__version__",
    "least_squares",
    "load",
    "minimize",
    "pareto",
    "posterior",
]
