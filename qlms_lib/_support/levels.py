"""The levels of an input and a desired signal, on which a filter bases its advice."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qlms_lib._support.checks import Array


class Pause(NamedTuple):
    """The frames in which x is nearly silent."""

    energy: Array  # of the regressor
    noise: Array  # the power of d
    ruinous: float  # an MSD as large as the plant itself
    problem: str


class Levels:
    """The sizes of one chunk, whose `x` has a column for each input. Peaks count earlier chunks."""

    def __init__(self, x: Array, d: Array, taps: int, earlier: tuple[float, float] | None) -> None:
        self.signed_x, self.signed_d = x, d
        self.x, self.d = (abs(s) if np.iscomplexobj(s) else s for s in (x, d))
        before = (0, 0) if earlier is None else earlier
        self.x_peak = float(max(self.x.max(), -self.x.min(), before[0]))
        self.d_peak = float(max(self.d.max(), -self.d.min(), before[1]))
        self.peaks = self.x_peak, self.d_peak
        self.taps, self.lags, self._is_first = taps, taps // x.shape[1], earlier is None
        self.frame = max(self.lags, 32)
        self.typical_energy = taps * self.x_peak * self.x_peak / 9

    @cached_property
    def energies(self) -> Array:
        """The regressor's mean energy in each frame."""
        return self.taps * self._powers(self.x)

    @property
    def peak_energy(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.convolve((self.x**2).sum(axis=1), np.ones(self.lags)).max())

    @property
    def opening_power(self) -> float:
        """The power of x, or 0 unless this chunk is the first and is long enough to judge by."""
        telling = self._is_first and len(self.d) >= max(4 * self.taps, 100)
        return float(self.energies.mean()) / self.taps if telling else 0.0

    def is_copied(self) -> bool:
        """Whether d is one of the inputs, and varies too much for that to be chance."""
        opening = self.signed_d[:256]
        return any(
            np.array_equal(x[:256], opening)
            and np.count_nonzero(np.diff(opening)) >= 16
            and np.array_equal(x, self.signed_d)
            for x in self.signed_x.T
        )

    def final_excess(self, error: Array) -> float:
        """The error's power at the end over that of d. 0 if it is less, or too soon to tell."""
        last = len(error) // 4
        if last < max(self.lags, 25) or not self.d_peak:
            return 0.0

        def power(y: Array) -> float:
            return float(np.mean(abs(y / self.d_peak) ** 2))

        end = slice(-min(last, 8192), None)  # more would slow a long run
        if (of_error := power(error[end])) <= (of_d := power(self.d[end])):
            return 0.0
        # The end may fall in a pause, and so may the whole of a later chunk.
        return of_error / max(of_d, power(self.d), 0.0 if self._is_first else 0.01)

    def weakest_share(self, lags: int) -> float:
        """The smallest eigenvalue of x over so many lags, as a share of their mean."""
        windows = sliding_window_view(self.signed_x[-8192 - lags :] / self.x_peak, lags, axis=0)
        eigenvalues = np.linalg.eigvalsh(np.einsum("icj,ick->jk", windows, windows.conj()))
        return float(eigenvalues[0] / eigenvalues.mean()) if eigenvalues.any() else 1.0

    def pause(self, above: float = 0.0) -> Pause | None:
        faint = (self.energies > above) & (self.energies < 1e-3 * self.typical_energy)
        if not faint.any():
            return None
        problem = (
            f"x is nearly silent around sample {self.frame * faint.argmax()} while d is not, so "
            "noise may have driven the weights"
        )
        ruinous = (self.d_peak / self.x_peak) ** 2
        return Pause(self.energies[faint], self._powers(self.d)[faint], ruinous, problem)

    def _powers(self, signal: Array) -> Array:
        size = self.frame * signal[0].size
        frames = signal[: len(signal) // self.frame * self.frame].reshape(-1, size)
        # Not a matrix product, whose BLAS threads spin on afterwards.
        return np.asarray(np.einsum("ij,ij->i", frames, frames) / size)
