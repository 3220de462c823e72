"""How loud a pair of signals is, as a filter hears it. A filter bases its advice on this."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
    """`x` and `d` are one chunk. The peaks count the earlier chunks too."""

    x: Array
    d: Array
    taps: int
    x_peak: float
    d_peak: float
    is_first: bool

    @property
    def frame(self) -> int:
        return max(self.taps, 32)

    @cached_property
    def energies(self) -> Array:
        """The regressor's mean energy in each frame."""
        return self.taps * self._powers(self.x)

    @property
    def peak_energy(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.convolve(self.x**2, np.ones(self.taps)).max())

    @property
    def typical_energy(self) -> float:
        return self.taps * (self.x_peak / 3) ** 2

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
        frames = signal[: len(signal) // self.frame * self.frame].reshape(-1, self.frame)
        # Not a matrix product, whose BLAS threads spin on afterwards.
        return np.asarray(np.einsum("ij,ij->i", frames, frames) / self.frame)
