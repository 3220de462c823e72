"""Settle the sampling rate, and warn of times that are not evenly spaced."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlms_lib.loading._messages import warn

_EVEN = 0.05  # How far a step may be from the mean, and pass without a word.
_JITTERY = 0.25  # Up to here the mean step still gives a rate; a lost sample is well beyond.
_MOST = 0.9
_ENOUGH_TO_SHOW_ROUNDING = 20
_RESAMPLE = (
    "To resample a signal x taken at times t, use "
    "np.interp(np.linspace(t[0], t[-1], {samples}), t, x)."
)


class Clock(NamedTuple):
    """The steps of a column of times."""

    description: str
    steps: NDArray[np.float64]
    seconds: float | None  # In one of its units, if the file says.


def find_rate(
    clocks: Sequence[Clock],
    stated: float | None,
    first_column: NDArray[np.float64] | None,
    place_of: Callable[[int], str],
) -> float | None:
    """Return the samples per second. The times are believed before a stated rate."""
    clocks = [clock for clock in clocks if _runs_one_way(clock.steps)]
    counts = None
    if stated and first_column is not None and len(steps := np.diff(first_column)):
        stride = np.median(steps)
        is_time = any(np.array_equal(steps, clock.steps) for clock in clocks)
        if (stride == 1 or (stride > 1 and not is_time)) and np.mean(steps == stride) >= _MOST:
            counts = steps % (np.ptp(first_column) + stride)  # A count may wrap around.
        elif not clocks and _runs_one_way(steps) and abs(steps.mean() * stated - 1) < _JITTERY:
            clocks = [Clock("the first signal", steps, 1.0)]
    for _, steps, seconds in clocks:
        if seconds and _spread(steps) <= _EVEN:
            return _closest(stated, 1 / (steps.mean() * seconds), 1e-4, digits=9)
    for steps in [clock.steps for clock in clocks] + ([] if counts is None else [counts]):
        if gaps := _gaps_in(steps):
            count = "once" if len(gaps) == 1 else f"{len(gaps)} times, first"
            warn(
                f"The time jumps ahead {count} at {place_of(gaps[0])}, so rows seem to be missing. "
                "A filter takes its samples as evenly spaced: fill the rows in, or use an "
                f"unbroken stretch, such as the first {gaps[0]} samples. "
                + _RESAMPLE.format(samples=round(steps.sum() / np.median(steps)) + 1)
            )
            return stated
    # Beside a count without gaps, uneven times tell when samples arrived, not when they were taken.
    if not clocks or counts is not None:
        return stated
    return _rate_of_rough_times(clocks[0], stated, place_of)


def _rate_of_rough_times(
    clock: Clock, stated: float | None, place_of: Callable[[int], str]
) -> float | None:
    description, steps, seconds = clock
    if (back := steps < 0).any():
        warn(
            f"The time runs backwards at {place_of(int(back.argmax()) + 1)}. Put the rows in "
            "order or, if they are several recordings, use one at a time."
        )
        return None
    step, tick, digits = steps.mean(), np.ptp(steps), 4
    if is_rounded := _is_rounded(steps):
        step = np.polyfit(np.arange(len(steps)), steps.cumsum(), 1)[0]
        digits = max(3, int(np.log10(steps.sum() / tick)))
    elif _spread(steps) > _EVEN:
        warn(
            f"The time steps are uneven, from {steps.min():.3g} to {steps.max():.3g}, but a filter "
            f"takes its samples as evenly spaced. {_RESAMPLE.format(samples='len(t)')} "
            f"Here t is {description}."
        )
        if _spread(steps) > _JITTERY:
            return None
    # Steps of one tick and of two may be lost rows, and a few ticks measure nothing.
    is_doubtful = is_rounded and (
        0.5 < steps.min() / tick < 1.5 or steps.sum() < _ENOUGH_TO_SHOW_ROUNDING * tick
    )
    if seconds and not is_doubtful:
        return _closest(stated, 1 / (step * seconds), _EVEN, digits)
    units = [seconds] if seconds else [1, 1e-3, 1e-6, 1e-9]
    agrees = stated and any(abs(stated * step * unit - 1) < _EVEN for unit in units)
    return stated if agrees else None


def _closest(stated: float | None, measured: float, tolerance: float, digits: int) -> float:
    """Return 1000, not 999.9999999999999."""
    agrees = stated and abs(measured / stated - 1) < tolerance
    return stated if stated and agrees else float(f"{measured:.{digits}g}")


def _runs_one_way(steps: NDArray[np.float64]) -> bool:
    """Tell times from some other quantity with a time's name."""
    if not np.isfinite(steps).all() or not steps.any():
        return False
    return bool(max(np.mean(steps >= 0), np.mean(steps <= 0)) >= _MOST)


def _spread(steps: NDArray[np.float64]) -> float:
    mean = steps.mean()
    return float(max(steps.max() - mean, mean - steps.min()) / mean) if mean > 0 else np.inf


def _gaps_in(steps: NDArray[np.float64]) -> list[int]:
    """Return the index of each sample that follows a gap in otherwise even steps."""
    usual = np.median(steps)
    if not usual > 0 or np.mean(np.abs(steps - usual) <= _EVEN * usual) < _MOST:
        return []
    return [int(i) + 1 for i in np.flatnonzero(steps > 1.5 * usual)]


def _is_rounded(steps: NDArray[np.float64]) -> bool:
    """Tell whether even times, written with too few digits, would give these steps."""
    tick = np.ptp(steps)
    if len(steps) < _ENOUGH_TO_SHOW_ROUNDING or _spread(steps) <= _EVEN:
        return False
    is_last_digit = not steps.min() or abs(np.log10(tick) - round(np.log10(tick))) < 0.01
    return bool(is_last_digit and np.ptp(np.cumsum(steps - steps.mean())) <= 2 * tick)
