"""q-LMS with a fixed q, its normalised form, and a q that varies in time."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array, require_number, require_per_tap
from qlms_lib._support.levels import Levels
from qlms_lib.adaptive import _LineStyle, _Twin
from qlms_lib.filters._shared import _advise_smaller_step, _NormalisedAdvice, _WithStepSize


class QLMS(_WithStepSize):
    r"""q-LMS: :math:`w \leftarrow w + \mu e \, g \odot u`, with the gain :math:`g = (q + 1)/2`.

    Parameters
    ----------
    taps : int
    mu : float
    q : float, or one value a tap
        Above -1, so that the gain is positive. ``q = 1`` is LMS.

    Examples
    --------
    >>> QLMS(taps=2, mu=0.5, q=[1, 3]).run([1, 2], [1, 4]).weights
    array([3.5, 3. ])
    """

    q: ArrayLike
    _line_style = _LineStyle("q-LMS", "#E69F00", "-.")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_per_tap(self, "q", above=-1)

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        g = (np.reshape(self.q, (-1, 1)) + 1) / 2
        s.w += self.mu * e * g * u.conj()

    def _twin(self) -> _Twin:
        return "q_lms", [self.mu, *_gains(self)]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        return _advise_smaller_step(signal_levels, gain=_gains(self).max())


class QNLMS(_NormalisedAdvice, _WithStepSize):
    r"""q-NLMS: :math:`w \leftarrow w + \mu e \, g \odot u / (\epsilon + \sum_k g_k u_k^2)`.

    Parameters
    ----------
    taps : int
    mu : float
    q : float, or one value a tap
        As in `QLMS`. One value for all taps cancels, leaving NLMS.
    eps : float
        As in `NLMS`.

    Examples
    --------
    >>> QNLMS(taps=2, mu=1, q=[1, 7], eps=0).run([1, 2], [1, 4]).weights
    array([1.5, 1. ])
    """

    q: ArrayLike
    eps: float = 1e-3
    _line_style = _LineStyle("q-NLMS", "#56B4E9", (0, (5, 1, 1, 1, 1, 1)))

    def __post_init__(self) -> None:
        super().__post_init__()
        require_per_tap(self, "q", above=-1)
        require_number(self, "eps", at_least=0)

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        g = (np.reshape(self.q, (-1, 1)) + 1) / 2
        energy = self.eps + (g * abs(u) ** 2).sum(axis=0)
        s.w += self.mu * e * g * u.conj() / np.where(energy > 0, energy, 1)

    def _twin(self) -> _Twin:
        return "q_nlms", [self.mu, self.eps, *_gains(self)]


class TimeVaryingQLMS(_WithStepSize):
    r"""q-LMS whose single q follows the recent squared error.

    After each step, :math:`\psi \leftarrow \beta \psi + \gamma e^2`, and q becomes
    :math:`\psi` clipped to :math:`[1, 2/(\mu \lambda_{max})]`. Adapts ``"psi"`` and ``"q"``.

    Parameters
    ----------
    taps : int
    mu : float
    beta : float
        How long errors are remembered, from 0 up to (not including) 1.
    gamma : float
        How strongly an error raises q.
    lambda_max : float
        The largest eigenvalue of the input's correlation matrix.

    Examples
    --------
    >>> TimeVaryingQLMS(taps=2, mu=0.5, beta=0.5, gamma=3).run([1, 2], [1, 4]).weights
    array([6.5, 3. ])
    """

    beta: float
    gamma: float
    lambda_max: float = 1.0
    _line_style = _LineStyle("time-varying q-LMS", "#CC79A7", (0, (2, 1)))

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "beta", at_least=0, below=1)
        require_number(self, "gamma", at_least=0)
        require_number(self, "lambda_max", above=0)
        if self.mu * self.lambda_max > 2:
            raise ValueError(
                f"mu = {self.mu} puts q's ceiling, 2/(mu lambda_max), below its floor of 1. "
                f"Use mu well below {2 / self.lambda_max:g}."
            )

    def start(self) -> dict[str, ArrayLike]:
        return {"psi": 0.0, "q": 1.0}

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        s.w += self.mu * e * (s.q + 1) / 2 * u.conj()
        s.psi = self.beta * s.psi + self.gamma * abs(e) ** 2
        s.q = np.clip(s.psi, 1, 2 / (self.mu * self.lambda_max))

    def _twin(self) -> _Twin:
        return "time_varying", [self.mu, self.beta, self.gamma, 2 / (self.mu * self.lambda_max)]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        return _advise_smaller_step(signal_levels, also=", and lower gamma so that q stays near 1")


def _gains(rule: QLMS | QNLMS) -> Array:
    return np.full(rule.taps, np.add(rule.q, 1) / 2)
