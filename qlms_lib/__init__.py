"""Adaptive filters through q-calculus.

>>> import qlms_lib as ql
>>> x, d = ql.SystemIdentification(h=[-2, -1, 3], noise_variance=1e-4).draw(2000)
>>> ql.EqLMS(taps=3, mu=0.1).run(x, d).weights.round(2)
array([-2., -1.,  3.])
"""

from qlms_lib import filters
from qlms_lib.adaptive import AdaptiveFilter
from qlms_lib.calculus import (
    jackson_derivative,
    jackson_integral,
    q_exponential,
    q_factorial,
    q_gradient,
    q_number,
)
from qlms_lib.correlation import correlation_matrix, lambda_max
from qlms_lib.curves import LearningCurves, power_db
from qlms_lib.filters import *  # noqa: F403
from qlms_lib.loading import Signals, load_signals
from qlms_lib.results import DivergenceError, Result, State
from qlms_lib.scenario import SystemIdentification
from qlms_lib.simulation import simulate

# pip upgrades only to a new number, so raise this with the first change after each release.
__version__ = "1.1.0"

__all__ = [
    "AdaptiveFilter",
    "DivergenceError",
    "LearningCurves",
    "Result",
    "Signals",
    "State",
    "SystemIdentification",
    "correlation_matrix",
    "jackson_derivative",
    "jackson_integral",
    "lambda_max",
    "load_signals",
    "power_db",
    "q_exponential",
    "q_factorial",
    "q_gradient",
    "q_number",
    "simulate",
]
__all__ += filters.__all__
