"""The partitioned frequency-domain filter, for responses of thousands of taps."""

import copy
from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array, count, require_number, settle
from qlms_lib._support.levels import Concern, Levels
from qlms_lib.adaptive import AdaptiveFilter, _LineStyle, _Twin
from qlms_lib.filters._shared import _NormalisedAdvice

# A bin's power rises at once, but falls by this share a block: an echo outlasts its cause.
_RELEASE = 0.02
# The share of the mean power that each bin gets, since strong bins leak into weak ones.
_FLOOR = 0.01


class FrequencyDomainNLMS(_NormalisedAdvice, AdaptiveFilter):
    """NLMS that adapts once a block, through FFTs, with a step for each frequency.

    Each bin's step is divided by the input's ``"power"`` there. The output has no delay, and
    signals and chunks may have any length. Chunks give the weights of the whole signal exactly,
    and its errors up to rounding. `simulate` cannot take this filter. Nor does it suit a swept
    tone, which has moved on by the next block: use `NLMS` for that.

    Parameters
    ----------
    taps : int
    block : int
        The samples between updates, at most `taps` and the same in every chunk. The weights
        learn nothing from a block until it is full. A longer one is cheaper, and a power of two
        is fastest. With several inputs it counts the values of them all, as `taps` does.
    mu : float
        The step size. Keep it below 1.
    eps : float
        As in `NLMS`.

    Examples
    --------
    >>> FrequencyDomainNLMS(taps=2, block=2).run([1, 0], [0.506, 0]).weights.round(2)
    array([0.6, 0. ])
    """

    block: int
    mu: float = 0.6
    eps: float = 1e-3
    _line_style = _LineStyle("frequency-domain NLMS", "#004D40", "-")
    _blockwise = True

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, block=count("block", self.block))
        require_number(self, "mu", above=0)
        require_number(self, "eps", at_least=0)
        if self.block > self.taps:
            raise ValueError(
                f"block = {self.block} is longer than the filter, whose weights are cut into "
                f"blocks. Use a block of at most taps = {self.taps}."
            )

    def start(self) -> dict[str, ArrayLike]:
        return {"power": np.zeros(2 * self.block)}

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        """Take the step of one block. Unlike other filters' rules, this has no axis of runs.

        `e` holds the block's errors. `u` holds its input, after as many whole blocks of earlier
        input as cover the taps. Both run forwards in time.
        """
        B = self.block
        X = np.fft.fft(sliding_window_view(u, 2 * B)[::-B])  # a row for each partition
        E = np.fft.fft(np.r_[np.zeros(B), e])
        now = (abs(X) ** 2).sum(axis=0) / 2
        now = (np.roll(now, 1) + 2 * now + np.roll(now, -1)) / 4
        s.power = np.maximum(now, s.power.real + _RELEASE * (now - s.power.real))
        divisor = s.power + _FLOOR * s.power.mean() + self.eps
        step = np.fft.ifft(X.conj() * E / np.where(divisor > 0, divisor, 1))[:, :B].ravel()
        s.w += self.mu * (step if np.iscomplexobj(s.w) else step.real)[: self.taps]

    def _twin(self) -> _Twin:
        return "partitioned", [self.mu, self.eps, _RELEASE, _FLOOR]

    def _divergence_advice(self, signal_levels: Levels) -> str:
        if self.mu >= 1:
            return "A block filter needs mu below 1. Try the default, 0.6."
        otherwise = super()._divergence_advice(signal_levels)
        return f"If x is a sweep or a few tones, halve mu. Otherwise: {otherwise}"

    def _warnings(self, signal_levels: Levels) -> Iterator[Concern]:
        # A short pause does no harm, since the power falls slowly.
        levels, energies = signal_levels, signal_levels.energies
        frames = levels.earlier_frames + np.arange(len(energies))
        fall, held = frames * _RELEASE * levels.frame / self.block, copy.copy(levels)
        highest = levels.running("held energy", np.maximum, np.log(energies) + fall, -np.inf)
        held.energies = np.exp(highest - fall) * (energies > 0)  # exact silence moves no weight
        return super()._warnings(held)
