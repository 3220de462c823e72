"""LMS, and two ways of choosing its step: NLMS and VSS-LMS."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array, require_number
from qlms_lib._support.levels import Levels
from qlms_lib.adaptive import AdaptiveFilter, _LineStyle, _Twin
from qlms_lib.filters._shared import _advise_smaller_step, _NormalisedAdvice, _WithStepSize


class LMS(_WithStepSize):
    r"""Least mean squares: :math:`w \leftarrow w + \mu e u`.

    Parameters
    ----------
    taps : int
    mu : float
        The step size. It should be well below ``2 / ((taps + 2) * input power)``.

    Examples
    --------
    >>> LMS(taps=2, mu=0.5).run([1, 2], [1, 4]).weights
    array([3.5, 1.5])
    """

    _line_style = _LineStyle("LMS", "#0072B2", "-")

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        s.w += self.mu * e * u.conj()

    def _twin(self) -> _Twin:
        return "lms", [self.mu]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        return _advise_smaller_step(signal_levels)


class NLMS(_NormalisedAdvice, _WithStepSize):
    r"""Normalised LMS: :math:`w \leftarrow w + \mu e u / (\epsilon + \|u\|^2)`.

    Parameters
    ----------
    taps : int
    mu : float
        The step size, stable below 2.
    eps : float
        Slows the filter while the regressor's energy is below it, so that noise in a pause
        does not ruin the weights. It has the units of ``x**2``; the default suits signals
        within ±1. `run` warns if it is far too large or too small for the signal.

    Examples
    --------
    >>> NLMS(taps=2, mu=1, eps=0).run([1, 2], [1, 4]).weights
    array([1.8, 0.4])
    """

    eps: float = 1e-3
    _line_style = _LineStyle("NLMS", "#009E73", "--")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "eps", at_least=0)

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        energy = self.eps + (abs(u) ** 2).sum(axis=0)
        s.w += self.mu * e * u.conj() / np.where(energy > 0, energy, 1)

    def _twin(self) -> _Twin:
        return "nlms", [self.mu, self.eps]


class VSSLMS(AdaptiveFilter):
    r"""Kwong and Johnston's variable step size LMS.

    After each LMS step, :math:`\mu` becomes :math:`\alpha \mu + \gamma e^2`, clipped to its
    limits. Adapts ``"mu"``, which starts at `mu_max`.

    Parameters
    ----------
    taps : int
    mu_min, mu_max : float
    alpha : float
        How slowly the step size decays, from 0 to 1.
    gamma : float
        How strongly an error raises it.

    Examples
    --------
    >>> VSSLMS(taps=2, mu_min=0.1, mu_max=0.5, alpha=0.5, gamma=0).run([1, 2], [1, 4]).weights
    array([2.  , 0.75])
    """

    mu_min: float
    mu_max: float
    alpha: float
    gamma: float
    _line_style = _LineStyle("VSS-LMS", "#6A3D9A", (0, (7, 1.5)))

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "mu_min", at_least=0)
        require_number(self, "mu_max", above=0)
        require_number(self, "alpha", at_least=0, at_most=1)
        require_number(self, "gamma", at_least=0)
        if self.mu_min > self.mu_max:
            raise ValueError(f"mu_min = {self.mu_min} exceeds mu_max = {self.mu_max}. Swap them.")

    def start(self) -> dict[str, ArrayLike]:
        return {"mu": self.mu_max}

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        s.w += s.mu * e * u.conj()
        s.mu = np.clip(self.alpha * s.mu + self.gamma * abs(e) ** 2, self.mu_min, self.mu_max)

    def _twin(self) -> _Twin:
        return "vss_lms", [self.mu_min, self.mu_max, self.alpha, self.gamma]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        return _advise_smaller_step(signal_levels, parameter="mu_max")
