"""Global optimisation of expensive functions by Hamilton-Jacobi Moreau adaptive descent."""

from ._core import version as __version__
from ._minimize import minimize
from ._optimizer import Optimizer
from ._result import Result
from ._space import Parameter

__all__ = ["Optimizer", "Parameter", "Result", "__version__", "minimize"]
