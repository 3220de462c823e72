"""Judge a run as it goes: raise an error if it diverges, and warn of a result not to be trusted.

A sample is judged by what came before it, so a signal in chunks is judged as it is whole.
"""

import sys
from typing import Any

import numpy as np

from qlms_lib._engine import symptoms
from qlms_lib._engine.stepping import COMPLEX_HINT, Engine, twin_of
from qlms_lib._support.checks import Array, Mask
from qlms_lib._support.levels import Levels, peak
from qlms_lib.results import DivergenceError, State

# An error this many times the signal is no passing burst.
_BLOW_UP = 1e3


class Monitor:
    """Follows one signal, from a state or its start. `past` is the delay line, oldest first."""

    def __init__(self, engine: Engine, past: Array, state: State | None) -> None:
        self.engine, self.past = engine, past
        self.peaks = state.peaks if state else (0.0, 0.0)
        self.totals: dict[str, Any] = dict(state._totals or {}) if state else {}
        # Weights that this filter did not learn from these signals explain an error of their own.
        if (size := self._size_of_weights()) != self.totals.get("weights"):
            self.totals["given gain"] = max(size, self.totals.get("given gain", 0.0))

    @property
    def safe_error(self) -> float:
        """An error up to this size is no divergence. It is 0 while an earlier one is in doubt."""
        limit = float(self._limit(*self.peaks))
        return limit if self.totals.get("error peak", 0.0) <= limit else 0.0

    def totals_for_state(self) -> dict[str, Any]:
        return self.totals | {"weights": self._size_of_weights()}

    def observe(
        self, x: Array, d: Array, error: Array, frozen: Mask, planned: tuple[Array, Array]
    ) -> list[str]:
        """Take in the next samples, and return any new warnings.

        `planned` is the x and d of the call, which go on beyond these if the weights overflowed.
        """
        with np.errstate(all="ignore"):
            peaks = max(self.peaks[0], peak(planned[0])), max(self.peaks[1], peak(planned[1]))
            line = np.concatenate([self.past, x[-len(self.past) - 1 :]])
            size = peak(error)
            adapting = peak(error[~frozen]) if len(frozen) else size
            worst = max(self.totals.get("error peak", 0), adapting)
            overflowed = not (np.isfinite(size) and np.isfinite(self.engine.table).all())
            if overflowed or worst > self._limit(*peaks):
                self._require_stable(x, d, error, frozen, peaks, overflowed)
            levels = Levels(self.past, (x, d, error), frozen, peaks, self.totals)
            self.totals["error peak"] = worst
            past = line[len(line) - len(self.past) :]
            if peak(past) < peaks[0]:
                self.totals["answered peak"] = peaks[0]
            elif len(x):
                left = x[: max(len(x) - len(past), 0)], self.past[: len(x)]
                self.totals["answered peak"] = max(self._answered_peak(x), *map(peak, left))
            self.peaks, self.past = peaks, past
            return self._new_warnings(levels)

    def _size_of_weights(self) -> float:
        return float(abs(self.engine.views["w"]).sum())

    def _limit(self, x_peak: Any, d_peak: Any) -> Any:
        expected = d_peak + self.totals["given gain"] * x_peak
        return np.minimum(_BLOW_UP * np.where(expected > 0, expected, x_peak), sys.float_info.max)

    def _answered_peak(self, x: Array) -> float:
        """The largest input that had passed the whole filter before `x`, or else the first."""
        if known := self.totals.get("answered peak"):
            return float(known)
        return float(abs(x.flat[(x != 0).argmax()]))

    def _require_stable(
        self,
        x: Array,
        d: Array,
        error: Array,
        frozen: Mask,
        peaks: tuple[float, float],
        overflowed: bool,
    ) -> None:
        def so_far(sizes: Array, earlier: float) -> Array:
            return np.maximum.accumulate(np.maximum(sizes, earlier))

        sizes = abs(np.concatenate([self.past, x])).max(axis=1)
        x_peaks = so_far(sizes[len(self.past) :], self.peaks[0])
        # When x grows louder, d may not follow until the sound has passed the whole filter.
        growth = np.fmax(x_peaks / so_far(sizes[: len(x)], self._answered_peak(x)), 1)
        limits = self._limit(x_peaks, growth * so_far(abs(d), self.peaks[1]))
        counted = abs(error) * ~frozen if len(frozen) else abs(error)
        sane = so_far(counted, self.totals.get("error peak", 0.0)) <= limits
        if sane.all() and not overflowed:
            return
        at, rule = len(d) - 1 if sane.all() else int(sane.argmin()), self.engine.rule
        signals = x[: at + 1], d[: at + 1], error[: at + 1]
        levels = Levels(self.past, signals, frozen[: at + 1], peaks, dict(self.totals))
        cure = rule._divergence_advice(levels)
        if np.iscomplexobj(error) and not twin_of(rule):
            cure += f" {COMPLEX_HINT}"
        sample = self.totals.get("samples", 0) + at
        raise DivergenceError(f"{type(rule).__name__} diverged at sample {sample}. {cure}", at)

    def _new_warnings(self, levels: Levels) -> list[str]:
        if not len(levels.d):
            return []
        reported, rule = self.totals.get("reported", ()), self.engine.rule
        found = [*rule._warnings(levels), *symptoms.copying(levels)]
        # A loud error is only a symptom, so it is left out once a cause is known.
        if not reported:
            loud = symptoms.loud_error(rule, levels, self.totals["given gain"])
            found += [c for c in loud if all(c.frame < cause.frame for cause in found)]
        new = sorted((c for c in found if c.kind not in reported), key=lambda c: c.frame)
        self.totals["reported"] = (*reported, *(concern.kind for concern in new))
        return [concern.message for concern in new]
