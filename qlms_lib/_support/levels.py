"""How loud a pair of signals is, as a filter hears it. A filter bases its advice on this."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from qlms_lib._support.checks import Array


class Pause(NamedTuple):
    """The frames in which x is nearly silent."""

    energy: Array  # of the regressor
    noise: Array  # the power of d
    ruinous: float  # an MSD as large as the plant itself
    problem: str


@dataclass(frozen=True)
class Levels:
    """The sizes of one chunk, `x` with a column for each input. The peaks count earlier chunks."""

    x: Array
    d: Array
    taps: int
    x_peak: float
    d_peak: float
    is_first: bool

    @classmethod
    def of(cls, x: Array, d: Array, taps: int, earlier: tuple[float, float] | None) -> Self:
        x, d = (abs(s) if np.iscomplexobj(s) else s for s in (x, d))
        x_before, d_before = earlier or (0.0, 0.0)
        x_peak, d_peak = max(x.max(), -x.min(), x_before), max(d.max(), -d.min(), d_before)
        return cls(x, d, taps, float(x_peak), float(d_peak), earlier is None)

    @property
    def lags(self) -> int:
        return self.taps // int(self.x.shape[1])

    @property
    def frame(self) -> int:
        return max(self.lags, 32)

    @cached_property
    def energies(self) -> Array:
        """The regressor's mean energy in each frame."""
        return self.taps * self._powers(self.x)

    @property
    def peak_energy(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.convolve((self.x**2).sum(axis=1), np.ones(self.lags)).max())

    @property
    def typical_energy(self) -> float:
        return self.taps * self.x_peak * self.x_peak / 9

    @property
    def opening_power(self) -> float:
        """The power of x, or 0 unless this chunk is the first and is long enough to judge by."""
        telling = self.is_first and len(self.d) >= max(4 * self.taps, 100)
        return float(self.energies.mean()) / self.taps if telling else 0.0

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
