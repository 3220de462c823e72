"""Recursive least squares."""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array, require_number
from qlms_lib._support.levels import Levels
from qlms_lib.adaptive import AdaptiveFilter, _LineStyle, _Twin

# Past this, the rounding in RLS's update of P is no longer small beside the result.
_WINDUP_LIMIT = 1e10


class RLS(AdaptiveFilter):
    r"""Recursive least squares, exponentially weighted. Adapts the matrix ``"P"``.

    With :math:`k = P u / (\rho + u^T P u)`, it sets :math:`w \leftarrow w + k e` and
    :math:`P \leftarrow (P - k u^T P)/\rho`. Where the input is silent or nearly periodic,
    that division would inflate P until rounding ruined it. So P is scaled down whenever its
    trace, times the largest ``x**2`` so far (``"loudest"``), passes 1e10.

    Parameters
    ----------
    taps : int
    forgetting : float
        :math:`\rho`, at most 1. The memory is about ``1 / (1 - forgetting)`` samples.
    delta : float
        P starts at ``I / delta``. Keep it small beside the power of the input.

    Examples
    --------
    >>> RLS(taps=2, delta=1).run([1, 2], [1, 4]).weights
    array([1.25, 0.75])
    """

    forgetting: float = 1.0
    delta: float = 1e-3
    _line_style = _LineStyle("RLS", "#666666", (0, (4, 1, 1, 1)))

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "forgetting", above=0, at_most=1)
        require_number(self, "delta", above=0)

    def start(self) -> dict[str, ArrayLike]:
        # Not zero, so that P stays finite through a silent start.
        return {"P": np.eye(self.taps) / self.delta, "loudest": 1e-100}

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        s.loudest = np.maximum(s.loudest, abs(u).max(axis=0) ** 2)
        P = s.P / np.maximum(1, np.trace(s.P) * s.loudest / _WINDUP_LIMIT)
        Pu = (P * u.conj()).sum(axis=1)
        denominator = self.forgetting + (u * Pu).sum(axis=0).real
        s.w += Pu * e / denominator
        P = (P - Pu[:, None] * Pu.conj() / denominator) / self.forgetting
        s.P = (P + P.swapaxes(0, 1).conj()) / 2  # or asymmetry from rounding grows as P forgets

    def _twin(self) -> _Twin:
        return "rls", [self.forgetting, _WINDUP_LIMIT]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        return (
            "Noise drives the weights while x is faint or nearly periodic. Move forgetting "
            "closer to 1, raise delta, or cut out the silences."
        )

    def _warnings(self, signal_levels: Levels) -> Iterator[tuple[str, str, float]]:
        samples, power = len(signal_levels.d), signal_levels.opening_power
        if 0 < 0.05 * samples * power < self.delta * self.forgetting**samples:
            yield f"delta = {self.delta:g} holds the weights back", "delta", power / 100
        # The limit on P already shields it from the very faintest input.
        if pause := signal_levels.pause(above=signal_levels.typical_energy / _WINDUP_LIMIT):
            forgotten = self.forgetting ** (signal_levels.frame * len(pause.noise)) < 1e-3
            plateau = (1 - self.forgetting) / 2 * self.taps**2 * pause.noise / pause.energy
            if forgotten and np.median(plateau) > pause.ruinous:
                yield pause.problem, "forgetting", 1.0
