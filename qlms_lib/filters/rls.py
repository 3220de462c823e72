"""Recursive least squares."""

import copy
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array, require_number, settle
from qlms_lib._support.levels import Concern, Levels, advice
from qlms_lib.adaptive import AdaptiveFilter, _LineStyle, _Twin

# Past this, the rounding in RLS's update of P is no longer small beside the result.
_WINDUP_LIMIT = 1e10


class RLS(AdaptiveFilter):
    r"""Recursive least squares, exponentially weighted. Adapts the matrix ``"P"``.

    With :math:`k = P u / (\rho + u^T P u)`, it sets :math:`w \leftarrow w + k e` and
    :math:`P \leftarrow (P - k u^T P)/\rho`. Where the input is silent or nearly periodic,
    that division would inflate P until rounding ruined it. So P is scaled down whenever its
    trace, times the largest ``x**2`` so far (``"loudest"``), passes 1e10. Several inputs are
    each held to that limit by their own size, so they may have very different units.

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
    _inputs = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "forgetting", above=0, at_most=1)
        require_number(self, "delta", above=0)

    def start(self) -> dict[str, ArrayLike]:
        # Not zero, so that P stays finite through a silent start.
        loudest = np.full(self._inputs, 1e-100).squeeze()
        return {"P": np.eye(self.taps) / self.delta, "loudest": loudest}

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        P = self._limited(s, u)
        Pu = (P * u.conj()).sum(axis=1)
        denominator = self.forgetting + (u * Pu).sum(axis=0).real
        s.w += Pu * e / denominator
        P = (P - Pu[:, None] * Pu.conj() / denominator) / self.forgetting
        s.P = (P + P.swapaxes(0, 1).conj()) / 2  # or asymmetry from rounding grows as P forgets

    def _limited(self, s: SimpleNamespace, u: Array) -> Array:
        """Return P, scaled down to its limit."""
        by_input = -1, self._inputs, u.shape[1]
        sizes = abs(u).reshape(by_input).max(axis=0) ** 2
        grew, loudest = (sizes > s.loudest.real).any(axis=0), np.maximum(s.loudest.real, sizes)
        s.loudest = loudest.reshape(s.loudest.shape)
        traces = np.einsum("kkr->kr", s.P.real).reshape(by_input).sum(axis=0)
        excess = np.maximum(1, traces * loudest / _WINDUP_LIMIT)
        # Scaling the inputs apart tilts P, so it is done only when one of them reaches a new peak.
        excess = np.where(grew, excess, excess.max(axis=0))
        if self._inputs == 1:
            return np.asarray(s.P / excess)
        roots = np.tile(np.sqrt(excess), (self.taps // self._inputs, 1))
        return np.asarray(s.P / (roots[:, None] * roots))

    def _for_inputs(self, inputs: int) -> Self:
        if inputs == self._inputs:
            return self
        settle(other := copy.copy(self), _inputs=inputs)
        return other

    def _twin(self) -> _Twin:
        return "rls", [self.forgetting, _WINDUP_LIMIT, self._inputs]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        return (
            "Noise drives the weights while x is faint or nearly periodic. Move forgetting "
            "closer to 1, raise delta, or cut out the silences."
        )

    def _warnings(self, signal_levels: Levels) -> Iterator[Concern]:
        levels, powers = signal_levels, signal_levels.input_powers
        prior = self.delta * self.forgetting**levels.samples
        faintest = powers[powers > 0].min(initial=np.inf)
        if all([levels.d_follows_x(), 0.05 * levels.samples * faintest < prior]):
            problem = f"delta = {self.delta:g} holds the weights back, unless x grows louder later"
            yield advice("too faint", problem, "delta", faintest / 100)
        # The limit on P already shields it from the very faintest input.
        if (pauses := levels.pauses(above=1 / _WINDUP_LIMIT)).any():
            faint_samples = levels.frame * levels.running("pauses", np.add, pauses)
            plateaus = (1 - self.forgetting) / 2 * self.taps**2 * levels.d_powers / levels.energies
            at = levels.ruined_in_a_pause(pauses, plateaus, self.forgetting**faint_samples < 1e-3)
            if at is not None:
                yield levels.pause_advice(at, "forgetting", 1.0)
