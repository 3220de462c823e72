"""The paper's filter."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array, require_number, require_per_tap
from qlms_lib._support.levels import Levels
from qlms_lib.adaptive import _LineStyle, _Twin
from qlms_lib.filters._shared import _advise_smaller_step, _WithStepSize


class EqLMS(_WithStepSize):
    r"""Enhanced q-LMS: :math:`w \leftarrow w + \mu e \, q \odot u`, with q following the error.

    After each step, :math:`\min((|e| + \sum_k q_k)/(M + 1), 1/\lambda_{max})` enters q at the
    first tap, and the other entries move along by one. Adapts ``"q"``.

    Parameters
    ----------
    taps : int
    mu : float
        ``mu / lambda_max`` is the largest step taken, and must be safe for LMS.
    lambda_max : float
        The largest eigenvalue of the input's correlation matrix.
    q0 : float, or one value a tap, optional
        Where q starts. By default every entry is ``1 / lambda_max``.

    Examples
    --------
    >>> EqLMS(taps=2, mu=0.5, q0=0.25).run([1, 2], [1, 4]).weights
    array([2.     , 0.46875])
    """

    lambda_max: float = 1.0
    q0: ArrayLike | None = None
    _line_style = _LineStyle("Eq-LMS", "#D55E00", "-", width=2.4)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "lambda_max", above=0)
        if self.q0 is not None:
            require_per_tap(self, "q0", above=0)

    def start(self) -> dict[str, ArrayLike]:
        return {"q": np.full(self.taps, 1 / self.lambda_max if self.q0 is None else self.q0)}

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        s.w += self.mu * e * s.q * u.conj()
        newest = (abs(e) + s.q.sum(axis=0)) / (self.taps + 1)
        s.q = np.vstack([np.minimum(newest, 1 / self.lambda_max), s.q[:-1]])

    def _twin(self) -> _Twin:
        return "eq_lms", [self.mu, 1 / self.lambda_max]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        largest_q = np.append(self.start()["q"], 1 / self.lambda_max).max()
        return _advise_smaller_step(signal_levels, gain=largest_q)
