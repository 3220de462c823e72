"""The levels of the signals that a filter has had so far, on which it bases its warnings.

They are measured in frames that are counted from the first chunk, and running totals go from chunk
to chunk in the state. A warning that is drawn from those is the same however the signal is cut.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qlms_lib._support.checks import Array, Mask

# No more of a call's input than this is examined sample by sample.
_EXAMINED = 8192


class Concern(NamedTuple):
    """A reason to distrust a run. Each kind is reported once."""

    kind: str
    message: str
    frame: int = -1  # the one of this call's frames that showed it


def advice(kind: str, problem: str, parameter: str, value: float, frame: int = -1) -> Concern:
    message = f"{problem}. For a signal of this size, try {parameter} = {value:.1g}."
    return Concern(kind, message, frame)


def peak(signal: Array) -> float:
    if not signal.size:
        return 0.0
    return float(abs(signal).max() if np.iscomplexobj(signal) else max(signal.max(), -signal.min()))


class Levels:
    """One call's signals, in which `x` has a column for each input and follows the rows `past`.

    `totals` holds what earlier calls left, and is brought up to date. Frozen samples do not count.

    starts : the first sample of each frame that this call completes
    d_powers, error_powers : the mean squares in those frames
    energies, loudest : the regressor's energy in each, and the largest up to each
    ruinous : for each, an MSD as large as the plant itself
    """

    def __init__(
        self,
        past: Array,
        signals: tuple[Array, Array, Array],
        frozen: Mask,
        peaks: tuple[float, float],
        totals: dict[str, Any],
    ) -> None:
        self.peaks, self.totals = peaks, totals
        self.x_peak, self.inputs, self.lags = peaks[0], past.shape[1], len(past) + 1
        self.taps, self.frame = self.lags * self.inputs, max(self.lags, 32)
        first, earlier = totals.get("samples", 0), totals.get("adapted", 0)
        line = [past[: len(past) if first else 0], signals[0][-_EXAMINED - self.lags :]]
        self._line = np.concatenate(line)[-_EXAMINED - self.lags :]
        self._is_first, totals["samples"] = not first, first + len(signals[1])
        adapting = np.flatnonzero(~frozen) if len(frozen) else None
        self.x, self.d, self.error = signals if adapting is None else (s[adapting] for s in signals)
        self.samples = totals["adapted"] = earlier + len(self.d)

        self._waiting, self.earlier_frames = earlier % self.frame, earlier // self.frame
        begins = np.arange(-earlier % self.frame, len(self.d), self.frame)
        starts = first + (begins if adapting is None else adapting[begins])
        starts = np.append(totals["frame start"], starts) if self._waiting else starts
        totals["frame start"] = starts[-1] if len(starts) else 0
        self.starts = starts[: self.samples // self.frame - self.earlier_frames]
        self.d_powers, self.error_powers = self._powers("d", self.d), self._powers("e", self.error)
        # A regressor reaches back into the frame before its own.
        x_powers = self.with_earlier("x power", self._powers("x", self.x) / self.inputs, 1)
        self.energies = self.taps * np.maximum(x_powers[1:], x_powers[:-1])
        self.loudest = self.running("loudest", np.maximum, self.energies)
        loudest_d = self.running("loudest d", np.maximum, self.d_powers)
        self.ruinous = loudest_d * self.taps / self.loudest

    def running(self, name: str, ufunc: np.ufunc, values: Array, start: float = 0.0) -> Array:
        """Return the sum or maximum of a value for each frame, from the first chunk up to each."""
        totals = ufunc.accumulate(np.append(self.totals.get(name, start), values))
        self.totals[name] = float(totals[-1])
        return totals[1:]

    def with_earlier(self, name: str, values: Array, count: int) -> Array:
        """Put the values of so many earlier frames, or zeros, before those of this call's."""
        joined = np.append(self.totals.get(f"last {name}", np.zeros(count)), values)
        self.totals[f"last {name}"] = joined[-count:].copy()
        return joined

    def total(self, name: str, value: Any) -> Any:
        """Add to a sum over all the calls, and return it."""
        self.totals[name] = self.totals.get(name, 0) + value
        return self.totals[name]

    @property
    def peak_energy(self) -> float:
        """Of the regressor."""
        recent = np.convolve((abs(self._line) ** 2).sum(axis=1), np.ones(self.lags)).max()
        return float(max(recent, self.totals["loudest"]))

    @cached_property
    def input_powers(self) -> Array:
        """The power of each input so far, or zeros if it is too soon to judge by that.

        A first chunk may be the whole signal. A later one shows that more may follow.
        """
        energies = self.total("input energies", _products("ij,ij->j", self.x, self.x))
        enough = self.samples >= max(4 * self.taps, 500 if self._is_first else 20_000)
        return np.asarray(energies / self.samples if enough else 0 * energies)

    def d_follows_x(self) -> bool:
        """Whether there is anything to learn: hiss before the sound begins has no such link.

        However little the weights have moved, the output is then correlated with d.
        """
        d = self.d[:_EXAMINED]
        rows = np.array([np.ones(len(d)), d - self.error[:_EXAMINED], d])
        sums = self.total("moments of y and d", np.einsum("ji,ki->jk", rows, rows.conj()))
        (yy, yd), (_, dd) = (sums[1:, 1:] - sums[1:, :1] * sums[:1, 1:] / sums[0, 0]).real
        return bool(yd >= 0.3 * np.sqrt(yy) * np.sqrt(dd))

    def weakest_share(self, lags: int) -> float:
        """The smallest eigenvalue of x over so many lags, as a share of their mean."""
        windows = sliding_window_view(self._line, lags, axis=0)
        products = self.total("x products", np.einsum("icj,ick->jk", windows, windows.conj()))
        eigenvalues = np.linalg.eigvalsh(np.nan_to_num(products))
        return float(eigenvalues[0] / eigenvalues.mean()) if eigenvalues.any() else 1.0

    def pauses(self, above: float = 0.0) -> Mask:
        """The frames in which x is nearly silent, but above this share of its loudest so far."""
        return np.asarray(
            (self.energies > above * self.loudest) & (self.energies < 1e-3 * self.loudest)
        )

    def ruined_in_a_pause(self, pauses: Mask, plateaus: Array, has_time: Mask) -> int | None:
        """The first frame by which noise has had time to take the MSD to a ruinous plateau."""
        high = pauses & (plateaus > self.ruinous)
        mostly_high = self.running("high pauses", np.add, 2.0 * high - pauses) > 0
        ruined = high & mostly_high & has_time
        return int(ruined.argmax()) if ruined.any() else None

    def pause_advice(self, frame: int, parameter: str, value: float) -> Concern:
        problem = (
            f"x is nearly silent around sample {self.starts[frame]} while d is not, so noise may "
            "have driven the weights"
        )
        return advice("pause", problem, parameter, value, frame)

    def _powers(self, name: str, signal: Array) -> Array:
        """The mean square in each frame that ends in this call. The rest waits for the next."""
        key, whole = f"unfinished {name}", len(self.starts) - 1
        head = signal[: self.frame - self._waiting].ravel()
        opening = self.totals.get(key, 0.0) + _products("i,i", head, head)
        if whole < 0:
            self.totals[key] = opening
            return np.empty(0)
        rest, size = signal[self.frame - self._waiting :].ravel(), self.frame * signal[0].size
        frames, tail = rest[: whole * size].reshape(whole, size), rest[whole * size :]
        self.totals[key] = _products("i,i", tail, tail)
        return np.asarray(np.append(opening, _products("ij,ij->i", frames, frames)) / self.frame)


def _products(subscripts: str, a: Array, b: Array) -> Any:
    # Not a matrix product, whose BLAS threads spin on afterwards.
    return np.einsum(subscripts, a, b.conj() if np.iscomplexobj(b) else b).real
