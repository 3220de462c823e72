"""Find where a response starts, and how sure that is. The signals are standardised."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from qlms_lib._support.checks import Array
from qlms_lib.identification._excitation import is_tone
from qlms_lib.identification._regression import (
    NEGLIGIBLE,
    Products,
    Ridge,
    block_means,
    delayed,
    filtered,
    overlap,
    products,
    strides,
)
from qlms_lib.identification._response import fit, most_steps

_MARGIN, _WIDEST = 48, 1024  # lags searched round the correlation's peaks, and in all
_MEMORY = 24  # past samples from which a signal is predicted
# Differences in `Ridge.costs`: odds of 20 to 1, and odds that no search of all lags meets by luck.
_PLAUSIBLE, _CERTAIN = 6, 24


class Onset(NamedTuple):
    """The delay, and the range that it may lie in."""

    delay: int
    earliest: int
    latest: int
    reach: int = 0  # the last lag at which the response is clear

    @property
    def doubt(self) -> int:
        return self.latest - self.earliest


def find_onset(x: Array, d: Array, max_lag: int, period: int) -> Onset | None:
    """Return None if no lag stands out. `period` is that of `x`, or 0."""
    found: list[Onset] = []
    # A slow response drowns in the noise of single samples, so try ever longer blocks.
    for stride in strides(len(d), period):
        coarse = block_means(x, stride), block_means(d, stride)
        margin = _MARGIN if stride == 1 else _MARGIN // 4
        if onset := _onset(*coarse, -(-max_lag // stride), period // stride, margin):
            delay, earliest, latest, reach = (stride * lag for lag in onset)
            found.append(Onset(delay, earliest - stride + 1, latest + stride - 1, reach))
        if any(onset.doubt <= 6 * stride for onset in found):
            break
    best = min(found, key=lambda onset: onset.doubt, default=None)
    # Unless the samples say otherwise, an effect does not come before its cause.
    if best and best.latest >= 0:
        return best._replace(delay=max(best.delay, 0), earliest=max(best.earliest, 0))
    return best


def hides_delay(x: Array, onset: Onset | None, period: int) -> bool:
    """Whether `x` is a tone, with too little beside it to fix a delay."""
    return (onset is None or onset.doubt > 1 or period > 0) and is_tone(x)


def _onset(x: Array, d: Array, max_lag: int, period: int, margin: int) -> Onset | None:
    """Find the lags at which surprises in `x` are echoed in `d`, and weigh those around them."""
    lags = np.arange(-min(max_lag, len(d) // 3), min(max_lag, len(d) // 2) + 1)
    if period:  # lags a period apart cannot be told apart
        lags = lags[(lags >= -(period // 8)) & (lags < period - period // 8)]
    news = _surprises(d)
    echoes = np.max([abs(signal.correlate(news, _surprises(y))[len(d) - 1 + lags]) for y in x.T], 0)
    peak, by_chance = int(lags[echoes.argmax()]), 6 * np.sqrt(len(d))
    clear = lags[echoes >= min(max(by_chance, echoes.max() / 30), echoes.max())]
    widest = max(min(min(_WIDEST, len(d) // 4) // x.shape[1], period or len(d)), 1)
    margin = min(margin, (widest - 1) // 2)
    first, last = int(clear[clear > peak + 2 * margin - widest].min()) - margin, peak + margin
    onset = _weigh_starts(x, d, first, last)
    if onset and clear.max() > (cut := last - _memory(d)) > max(peak, start := onset.earliest):
        # An input such as speech hints at its late echoes at early lags too. So take those out.
        aligned = overlap(x, d, start)
        taps = min(2 * (clear.max() - start), most_steps(*aligned, 1, period))
        tail = fit(*aligned, 1, taps).weights
        tail[: cut - start] = 0
        again = _weigh_starts(x, d - filtered(delayed(x, start), tail), first, last)
        onset = again if again and again.earliest >= start else onset
    if not onset:
        return None
    # A start near either end of the search may only stand in for one beyond it.
    beyond = (period or len(d)) * (onset.earliest == first or onset.delay > peak + margin // 2)
    if beyond and echoes.max() < by_chance:
        return None
    return Onset(onset.delay, onset.earliest - beyond, onset.latest + beyond, int(clear.max()))


def _surprises(y: Array) -> Array:
    """Return what the recent past of `y` does not predict, with the same length and power 1."""
    memory = _memory(y)
    known = products(y[:-1, None], y[1:], memory)
    weights = Ridge(known, 1e-6 * known.energy).weights(memory)
    new = np.convolve(y, np.r_[1, -weights], "valid")
    return np.asarray(np.r_[np.zeros(memory), (new - new.mean()) / (new.std() or 1)])


def _memory(y: Array) -> int:
    return min(_MEMORY, len(y) // 12) or 1


def _weigh_starts(x: Array, d: Array, first: int, last: int) -> Onset | None:
    """Predict `d` from its own past and from `x`, taking in ever earlier lags of `x`.

    The past of `d` stands for the tail of the response, and for drift. Without it, any lag of a
    slow `x` is welcome as a stand-in for those.
    """
    inputs, lags = x.shape[1], last - first + 1
    shifted, own = overlap(x[1:], np.column_stack([d[:-1], d[1:]]), first)
    if len(own) < 2 * lags:
        return None
    known = products(np.column_stack([shifted, own[:, 0]]), own[:, 1], lags)
    columns = np.arange(len(known.cross)).reshape(lags, -1)
    own_past = columns[: _memory(d), -1]
    known = _beyond(known.of(np.r_[own_past, columns[::-1, :-1].ravel()]), len(own_past))
    ridges = known.gram.diagonal().mean() * np.logspace(-9, 2, 12)
    costs = min((Ridge(known, ridge).costs[::inputs] for ridge in ridges), key=np.min)
    starts = last + 1 - np.arange(lags + 1)
    excess = costs - costs.min()
    if excess[0] < _CERTAIN:
        return None
    # Noise in x makes its next samples useful too, so a start before 0 must be far better.
    passable = starts[excess < 0.15 * excess[0]]
    if starts[costs.argmin()] < 0 and 0 in passable:
        return Onset(0, 0, int(passable.max()))
    plausible = starts[excess < _PLAUSIBLE]
    return Onset(int(plausible.max()), int(plausible.min()), int(plausible.max()))


def _beyond(known: Products, count: int) -> Products:
    """Return what is left to fit once the first `count` columns have done all that they can."""
    root = Ridge(known.of(np.arange(count)), NEGLIGIBLE * known.energy).root
    shared = linalg.solve_triangular(root, known.gram[:count, count:], lower=True)
    done = linalg.solve_triangular(root, known.cross[:count], lower=True)
    gram, cross = known.gram[count:, count:] - shared.T @ shared, known.cross[count:]
    gram[np.diag_indices_from(gram)] += 1e-12 * known.gram.trace()  # rounding may have left less
    return Products(gram, cross - shared.T @ done, known.energy - done @ done, known.rows)
