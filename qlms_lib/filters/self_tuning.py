"""The filter with nothing to tune."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Levels
from qlms_lib.adaptive import AdaptiveFilter, _LineStyle, _Twin

# Pure numbers, the same for every signal. Chapter 24 says how they were chosen.
_PACE = 0.8  # of the search for q
_KEPT = 1 / 3  # the share of new energy that enters delta
_SPAN = 20  # of the running means, in samples
_CLIP = 4  # the largest error, in units of its recent size

# Below this a signal counts as zero, or dividing by its square could overflow.
_SILENT = 1e-100


class SelfTuningQLMS(AdaptiveFilter):
    r"""A filter that needs only its length: :math:`w \leftarrow w + e u / (\delta + \|u\|^2)`.

    :math:`\delta` is about :math:`H / q`, where H (``"heard"``) sums :math:`\|u\|^2 / M`. So
    ``"q"`` is the step in units of that of least squares, and never falls below 1. It follows
    the gradient of the squared error, for which ``"psi"`` tracks how the weights depend on the
    step. Errors far larger than the recent ones are clipped. Chapter 24 derives the rule.

    Scaling x or d only scales the weights. A sample whose regressor or error is zero (below
    1e-100) changes nothing, and the weights wait through the first `taps` of the others.

    A faint opening of x is taken at its word: if d holds only noise there, cut it off. A lasting
    fall in volume is taken for a pause: start afresh after one. Several inputs share one step, so
    bring them to a like size.

    Parameters
    ----------
    taps : int

    Examples
    --------
    >>> SelfTuningQLMS(taps=2).run([2, 0, 2], [3, 3, 3]).weights  # delta reaches 2
    array([1., 0.])
    """

    _line_style = _LineStyle("self-tuning q-LMS", "#AA1144", "-", width=2.4)

    def start(self) -> dict[str, ArrayLike]:
        sums = dict.fromkeys(["heard", "count", "e_power", "t_power"], 0.0)
        return {"psi": np.zeros(self.taps), "q": 1.0, **sums}

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        M, energy = self.taps, (abs(u) ** 2).sum(axis=0)
        live = (energy > _SILENT**2) & (abs(e) > _SILENT)
        energy = energy * live
        s.count += live
        limit = _CLIP * np.sqrt(s.e_power.real)
        e = e * np.where((abs(e) > limit) & (limit > 0), _ratio(limit, abs(e)), 1)

        delta = s.heard.real / s.q.real + _KEPT * energy / M
        s.heard += energy / M
        share, t = _ratio(energy, delta + energy), (s.psi * u).sum(axis=0)
        k = _ratio(u.conj(), delta + energy) * (live & (s.count.real > M))
        s.w += k * e
        s.psi += k * ((1 - share) * e - t)

        s.e_power += live * (abs(e) ** 2 - s.e_power) / _SPAN
        s.t_power += live * (abs(t) ** 2 - s.t_power) / _SPAN
        z = _ratio((e * t.conj()).real, np.sqrt(s.e_power.real) * np.sqrt(s.t_power.real))
        wanted = _ratio(s.heard.real, delta) * np.exp(_PACE * np.sqrt(share / (M + 2)) * z)
        wanted = np.where(live, wanted, s.q.real)
        s.q = np.maximum(wanted, 1)
        s.psi *= 1 - (s.q - wanted) / M  # or a stale psi could hold q at 1 long after a jump

    def _twin(self) -> _Twin:
        return "self_tuning", [_PACE, _KEPT, _SPAN, _CLIP, _SILENT]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        if max(signal_levels.peaks) > 1e150:
            return "The square of a signal overflows. Divide x and d by their largest values."
        return (
            "It fitted noise while x was far fainter than here. Cut off both signals, or set x to "
            f"zero, until abs(x) first reaches {signal_levels.x_peak / 1e3:.1g}."
        )


def _ratio(top: Array, bottom: Array) -> Array:
    """Divide, reading 0/0 as 0. A fixed epsilon would tie the filter to the signal's units."""
    return top / np.where(bottom > 0, bottom, 1)
