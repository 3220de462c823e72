r"""What LMS, q-LMS and Eq-LMS should do, predicted without random numbers.

All of it assumes real Gaussian input, white Gaussian noise, a fixed plant, and regressors that are
independent from one sample to the next. A delay line breaks the last assumption, which matters
little at small step sizes and greatly near the stability limit.

With the gains :math:`G = \mathrm{diag}((q + 1)/2)`, q-LMS is LMS on an input whose correlation
matrix is :math:`G^{1/2} R G^{1/2}`. The default ``q = 1`` gives LMS.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import poch

from qlms_lib._engine.jit import jit
from qlms_lib._support import checks
from qlms_lib._support.checks import Array
from qlms_lib.adaptive import AdaptiveFilter
from qlms_lib.curves import (
    _MEASURES,
    _POINTS,
    LearningCurves,
    Measure,
    _kept_iterations,
    _require_measure,
)
from qlms_lib.filters import LMS, QLMS, EqLMS
from qlms_lib.scenario import SystemIdentification, _has_own_draw

__all__ = [
    "learning_curves",
    "mean_square_stability_limit",
    "mean_stability_limit",
    "misadjustment",
    "steady_state",
    "time_constants",
    "wiener_solution",
]


def wiener_solution(R: ArrayLike, p: ArrayLike) -> Array:
    """Return the weights of least mean-square error, which solve ``R w = p``, real or complex.

    Examples
    --------
    >>> wiener_solution([[2, 0], [0, 4]], [1, 1])
    array([0.5 , 0.25])
    """
    taps, p = len(_modes(R, 1, complex_ok=True)[0]), checks.signal("p", p, complex_ok=True)
    if len(p) != taps:
        raise ValueError(f"p has {len(p)} entries, but R is {taps} by {taps}. They must match.")
    return np.linalg.solve(checks.finite_array("R", R, complex_ok=True), p)


def mean_stability_limit(R: ArrayLike, q: ArrayLike = 1) -> float:
    r"""Return :math:`2/\lambda_{max}`, the step size below which the *mean* weights converge.

    Examples
    --------
    >>> mean_stability_limit(np.eye(5))
    2.0
    """
    return float(2 / _modes(R, q)[0][-1])


def mean_square_stability_limit(R: ArrayLike, q: ArrayLike = 1) -> float:
    r"""Return the step size at which :math:`\sum_k \mu\lambda_k / (2 - 2\mu\lambda_k)` reaches 1.

    Above it, the mean-square error grows without bound.

    Examples
    --------
    >>> round(mean_square_stability_limit(np.eye(6)), 9)
    0.25
    """
    eigenvalues = _modes(R, q)[0]
    relative = eigenvalues / eigenvalues[-1]
    return float(brentq(lambda mu: _load(relative, mu) - 1, 0, 0.7, xtol=1e-15) / eigenvalues[-1])


def time_constants(R: ArrayLike, mu: float, q: ArrayLike = 1) -> Array:
    """Return the samples in which each mode of the mean weight error falls by e, slowest first.

    A mode that does not shrink gets infinity.

    Examples
    --------
    >>> time_constants([[1, 0], [0, 10]], mu=0.001).round()
    array([999.,  99.])
    """
    factors = abs(1 - checks.number("mu", mu, above=0) * _modes(R, q)[0])
    with np.errstate(divide="ignore"):
        return np.sort(np.where(factors < 1, -1 / np.log(factors), np.inf))[::-1]


def misadjustment(R: ArrayLike, mu: float, q: ArrayLike = 1) -> float:
    """Return the steady excess MSE as a fraction of the noise, or infinity if unstable.

    Examples
    --------
    >>> round(misadjustment(np.eye(3), mu=0.1), 9)
    0.2
    """
    load = _load(_modes(R, q)[0], checks.number("mu", mu, above=0))
    return load / (1 - load) if load < 1 else math.inf


def steady_state(
    rule: AdaptiveFilter, scenario: SystemIdentification, measure: Measure = "nwd"
) -> float:
    """Predict the linear floor of an `LMS`, `QLMS` or `EqLMS`, or infinity if it has none.

    Eq-LMS may have a floor and yet diverge on the way there: see `learning_curves`.

    Examples
    --------
    >>> scenario = SystemIdentification(h=[1, 2, 3], noise_variance=1)
    >>> round(steady_state(LMS(3, mu=0.1), scenario, "mse"), 9)
    1.2
    """
    _require_measure(measure)
    model = _model(rule, scenario)

    def mse(step: float) -> float:
        load = _load(model.eigenvalues, step)
        return model.noise / (1 - load) if load < 1 else math.inf

    step = model.mu
    if isinstance(rule, EqLMS):
        step, previous = 0.0, -1.0
        while step > previous * (1 + 1e-13):  # climbs to the lowest self-consistent step
            q = min(math.sqrt(2 / math.pi * mse(step)), 1 / rule.lambda_max)
            step, previous = rule.mu * q, step
    if math.isinf(mse(step)):
        return math.inf
    K = np.diag(step * mse(step) / (2 - 2 * step * model.eigenvalues))
    return model.measures(np.zeros(len(K)), K)[measure]


def learning_curves(
    rule: AdaptiveFilter, scenario: SystemIdentification, samples: int, *, points: int = _POINTS
) -> LearningCurves:
    """Predict the curves that `simulate` measures for an `LMS`, `QLMS` or `EqLMS`.

    Eq-LMS is modelled as LMS with the step ``mu * mean(q)``, where q follows the expected
    ``abs(e)``. NWD takes the weight error to be Gaussian.

    Examples
    --------
    >>> scenario = SystemIdentification(h=[1], noise_variance=0)
    >>> learning_curves(LMS(1, mu=0.1), scenario, samples=3).msd
    array([1.    , 0.83  , 0.6889])
    """
    model, iterations = _model(rule, scenario), _kept_iterations(samples, points)
    mean = np.linalg.solve(model.basis, model.h).astype(float)
    K = np.outer(mean, mean)
    q, ceiling = np.ones(1), 0.0
    if isinstance(rule, EqLMS):
        q, ceiling = np.array(rule.start()["q"]), 1 / rule.lambda_max
    limit = 1e12 * (model.h @ model.h + model.noise / scenario.input_variance)
    curves = {name: np.full(len(iterations), np.inf) for name in _MEASURES}
    diverged_at = None
    for at, steps in enumerate(np.diff(iterations, prepend=0)):
        with np.errstate(over="ignore", invalid="ignore"):
            _advance(mean, K, q, steps, model.mu, ceiling, model.eigenvalues, model.noise)
        if not np.trace(K) <= limit:
            diverged_at = int(iterations[at])
            break
        for name, value in model.measures(mean, K).items():
            curves[name][at] = value
    exact = {name: np.zeros(len(iterations)) for name in curves}
    return LearningCurves(
        iterations, curves["nwd"], curves["msd"], curves["mse"], exact, diverged_at
    )


@jit
def _advance(
    mean: Array, K: Array, q: Array, steps: int, mu: float, ceiling: float, lam: Array, noise: float
) -> None:
    """Step the weight error's mean and second moment K, in the basis of the modes."""
    taps = len(lam)
    for _ in range(steps):
        step, mse = mu * q.mean(), noise
        for j in range(taps):
            mse += lam[j] * K[j, j]
        for j in range(taps):
            for k in range(taps):
                K[j, k] *= 1 - step * (lam[j] + lam[k]) + 2 * step**2 * lam[j] * lam[k]
                if abs(K[j, k]) < 1e-200:  # subnormal numbers are very slow
                    K[j, k] = 0.0
            K[j, j] += step**2 * lam[j] * mse
            mean[j] *= (1 - step * lam[j]) * (abs(mean[j]) > 1e-100)
        if ceiling:  # only Eq-LMS moves q
            newest = (math.sqrt(2 / math.pi * abs(mse)) + q.sum()) / (taps + 1)
            for k in range(taps - 1, 0, -1):
                q[k] = q[k - 1]
            q[0] = min(newest, ceiling)


@dataclass(frozen=True)
class _Model:
    h: Array
    noise: float
    mu: float
    eigenvalues: Array
    basis: Array

    def measures(self, mean: Array, K: Array) -> dict[str, float]:
        mean, moment = self.basis @ mean, self.basis @ K @ self.basis.T
        msd = max(float(np.trace(moment)), 0.0)
        # The squared norm is taken to be gamma distributed, with a Gaussian's mean and variance.
        spread = 2 * (np.sum((moment / msd) ** 2) - (mean @ mean / msd) ** 2) if msd else 0
        shrink = poch(1 / spread, 0.5) * math.sqrt(spread) if spread > 1e-9 else 1
        return {
            "nwd": float(shrink * math.sqrt(msd / (self.h @ self.h))),
            "msd": msd,
            "mse": float(self.noise + self.eigenvalues @ K.diagonal()),
        }


def _model(rule: AdaptiveFilter, scenario: SystemIdentification) -> _Model:
    if type(rule) not in (LMS, QLMS, EqLMS) or not isinstance(rule, LMS | QLMS | EqLMS):
        instead = "run" if getattr(rule, "_blockwise", False) else "simulate"
        raise TypeError(f"There is theory for LMS, QLMS and EqLMS only. Use {instead} for {rule}.")
    if not isinstance(scenario, SystemIdentification):
        raise TypeError(
            f"scenario must be a ql.SystemIdentification, not {scenario!r}. For signals of your "
            "own, use simulate."
        )
    if _has_own_draw(scenario):
        raise ValueError(
            f"{type(scenario).__name__} has its own draw, whose signals the theory cannot know. "
            "Use simulate."
        )
    if scenario.jump_at or scenario.drift_variance or scenario.impulse_probability:
        raise ValueError("The theory assumes a fixed plant and Gaussian noise. Use simulate.")
    if scenario.noise_correlation:
        raise ValueError("The theory assumes white noise, not a noise_correlation. Use simulate.")
    h = np.asarray(scenario.h)
    if rule.taps < len(h):
        raise ValueError(f"The theory needs at least the plant's {len(h)} taps. Use simulate.")
    modes = _modes(scenario.correlation_matrix(rule.taps), rule.q if isinstance(rule, QLMS) else 1)
    return _Model(np.pad(h, (0, rule.taps - len(h))), scenario.noise_variance, rule.mu, *modes)


def _modes(R: ArrayLike, q: ArrayLike, complex_ok: bool = False) -> tuple[Array, Array]:
    """Return the eigenvalues of G R, smallest first, and its eigenvectors as columns."""
    R = checks.finite_array("R", R, complex_ok=complex_ok)
    is_square = R.ndim == 2 and R.size and R.shape == R.T.shape
    if not is_square or abs(R - R.T.conj()).max() > 1e-9 * R.real.max():
        raise ValueError("R must be a square, symmetric matrix, as from ql.correlation_matrix.")
    root = np.sqrt((np.full(len(R), checks.per_tap("q", q, len(R), above=-1)) + 1) / 2)
    eigenvalues, vectors = np.linalg.eigh(root[:, None] * R * root)
    if eigenvalues[0] <= 1e-15 * eigenvalues[-1]:
        raise ValueError("R is not positive definite. Use fewer taps, or a richer input.")
    return eigenvalues, root[:, None] * vectors


def _load(eigenvalues: Array, mu: float) -> float:
    """The share of the steady MSE that the weights' own jitter makes up. Stable below 1."""
    steps = mu * eigenvalues
    return float(np.sum(steps / (2 - 2 * steps))) if steps[-1] < 1 else math.inf
