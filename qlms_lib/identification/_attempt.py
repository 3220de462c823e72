"""One pass from a pair of signals to a tested response."""

from functools import cached_property

import numpy as np

from qlms_lib._support.checks import Array
from qlms_lib.identification._delay import Onset, find_onset, hides_delay
from qlms_lib.identification._excitation import period_of
from qlms_lib.identification._regression import NEGLIGIBLE, delayed, overlap
from qlms_lib.identification._response import (
    MOST_WEIGHTS,
    fit_response,
    starts_at_rest,
    uncertainty,
)


def standardised(name: str, values: Array, first: int) -> tuple[Array, Array, Array]:
    """Return each column less its offset and over its scale, and those two."""
    seen = values[:first]
    if (constant := seen.min(axis=0) == seen.max(axis=0)).any():
        name += f"[:, {constant.argmax()}]" if constant.size > 1 else ""
        raise ValueError(
            f"{name} is constant over its first {len(seen)} samples, so nothing can be "
            "learnt from it. Check the column, or cut off the idle start."
        )
    size = 2.0 ** np.floor(np.log2(abs(seen).max(axis=0)))  # so that no square overflows
    offset, scale = size * (seen / size).mean(axis=0), size * (seen / size).std(axis=0)
    return (values - offset) / scale, offset, scale


class Attempt:
    """A response learnt from three quarters of standardised signals, and tested on the rest.

    A known `onset` and a low `most` weights make it quick. With `use_all` it learns from the last
    quarter too, which is then no test.
    """

    def __init__(
        self,
        x: Array,
        d: Array,
        onset: Onset | None = None,
        most: int = MOST_WEIGHTS,
        use_all: bool = False,
    ) -> None:
        self.x, self.d, self.split = x, d, 3 * len(d) // 4
        self.period = period_of(x)
        seen = (x, d) if use_all else (x[: self.split], d[: self.split])
        onset = onset or find_onset(*seen, self.split, self.period)
        self.is_tone = hides_delay(x, onset, self.period)
        self.responds = onset is not None
        self.onset = onset if onset and not self.is_tone else Onset(0, 0, self.period or self.split)
        self._seen = overlap(*seen, self.onset.delay)
        reach = self.onset.reach - self.onset.delay
        self.response = fit_response(*self._seen, reach, self.period, most)

        self.errors = self.response.errors(delayed(x, self.onset.delay), d)
        # With a negative delay, the last samples answer input that was not recorded.
        self.held_out = slice(self.split, max(len(d) + min(self.onset.delay, 0), self.split + 8))
        self.explained = self.share_explained(self.errors)
        if not onset and starts_at_rest(x, d) and self.explained > 0.9:
            # One step can start too gently for any lag to stand out, and yet be plain to see.
            rise = abs(self.response.weights.cumsum(axis=0)).max(axis=1)
            self.onset, self.responds = Onset(0, 0, int(np.argmax(rise > rise.max() / 10))), True

    def share_explained(self, errors: Array) -> float:
        left, whole = (float(np.mean(y[self.held_out] ** 2)) for y in (errors, self.d))
        return max(1 - (left + NEGLIGIBLE**2) / (whole + NEGLIGIBLE**2), 0.0)

    @property
    def explained_error(self) -> float:
        """Two standard errors, from leaving out each eighth of the held-out samples in turn."""
        left, whole = (
            np.array([part @ part for part in np.array_split(y[self.held_out], 8)])
            for y in (self.errors, self.d)
        )
        shares = (left.sum() - left) / (whole.sum() - whole + NEGLIGIBLE)
        return min(float(2 * np.sqrt(7) * shares.std()), 1.0)

    @cached_property
    def uncertainty(self) -> tuple[float, Array]:
        return uncertainty(*self._seen, self.response)
