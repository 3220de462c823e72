"""Rerun the paper's cells."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from qlms_lib._support import checks
from qlms_lib._support.progress import Progress
from qlms_lib.adaptive import AdaptiveFilter
from qlms_lib.curves import LearningCurves, power_db
from qlms_lib.filters import LMS, NLMS, QLMS, EqLMS, TimeVaryingQLMS
from qlms_lib.paper.tables import Cell
from qlms_lib.scenario import SystemIdentification
from qlms_lib.simulation import _simulate

_CHANNEL = (-2, -1, 0, 1, 2)


def nwd_db(nwd: ArrayLike) -> Any:
    """Return NWD in the paper's decibels: ``10 log10`` of a ratio that is *not* squared.

    That is about half the figure that most of the literature would quote.

    Examples
    --------
    >>> nwd_db(0.01)
    -20.0
    """
    return power_db(nwd)


def scenario(paper_snr_db: float) -> SystemIdentification:
    """Return the paper's channel, with noise of variance ``10 ** (-paper_snr_db / 10)``.

    The channel's output has power 10, so the true SNR is 10 dB above the paper's.

    Examples
    --------
    >>> scenario(20).noise_variance
    0.01
    """
    snr_db = checks.number("paper_snr_db", paper_snr_db)
    return SystemIdentification(_CHANNEL, noise_variance=10 ** (-snr_db / 10))


def make_filter(cell: Cell) -> AdaptiveFilter:
    """Return the filter of a cell.

    The paper does not give beta and gamma. Its steady states fit a q that rests at 1, as it does
    with the 0.9 and 0.001 used here.
    """
    taps = len(_CHANNEL)
    match cell.algorithm:
        case "lms":
            return LMS(taps, cell.mu)
        case "qlms_q2" if cell.q is not None:
            return QLMS(taps, cell.mu, cell.q)
        case "time_varying_qlms":
            return TimeVaryingQLMS(taps, cell.mu, beta=0.9, gamma=1e-3)
        case "nlms":
            return NLMS(taps, cell.mu)
        case "eqlms":
            return EqLMS(taps, cell.mu)
    raise ValueError(f"{cell} names none of the paper's filters. Take a cell from cells().")


@dataclass(frozen=True)
class Outcome:
    """A cell of the paper with our simulation of it.

    Attributes
    ----------
    cell : Cell
    curves : LearningCurves
    """

    cell: Cell
    curves: LearningCurves

    @property
    def ours(self) -> float:
        """Our value, in the units of ``cell.paper``. Infinite if the filter diverged."""
        # The paper reads its results after a set number of samples, whether or not they settled.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            if self.cell.experiment == "steady_state":
                return float(nwd_db(self.curves.steady_state()))
            return self.curves.convergence_point()

    @property
    def agrees(self) -> bool:
        """Whether ours is within 0.5 dB (steady state) or 30% (convergence) of the paper's."""
        allowed = 0.5 if self.cell.experiment == "steady_state" else 0.3 * self.cell.paper
        return abs(self.ours - self.cell.paper) <= allowed


def rerun(cells: Iterable[Cell], runs: int = 1000, seed: int = 0) -> list[Outcome]:
    """Simulate the given cells. `runs` and `seed` are as in `simulate`.

    Examples
    --------
    >>> from qlms_lib import paper
    >>> [outcome.agrees for outcome in rerun(paper.cells()[:2], runs=100)]
    [True, True]
    """
    cells, runs = list(cells), checks.count("runs", runs)
    # Cells with the same noise and length share their draws, across both experiments.
    groups: dict[tuple[int, int], dict[Cell, AdaptiveFilter]] = {}
    for cell in cells:
        groups.setdefault((cell.snr_db, cell.samples), {})[cell] = make_filter(cell)
    curves: dict[Cell, LearningCurves] = {}
    with Progress(runs * sum(samples for _, samples in groups)) as bar:
        for (snr_db, samples), filters in groups.items():
            curves |= _simulate(filters, scenario(snr_db), samples, runs, seed, None, bar)
    return [Outcome(cell, curves[cell]) for cell in cells]
