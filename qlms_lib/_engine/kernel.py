"""The compiled loop over a block of samples, around one filter's twin."""

from collections.abc import Callable
from functools import cache

from qlms_lib._engine import twins
from qlms_lib._engine.jit import inlined, jit
from qlms_lib._engine.lanes import numbers, zero
from qlms_lib._engine.sweep import sweep
from qlms_lib._engine.twins import Now
from qlms_lib._support.checks import Array, Indices, Mask


@cache
def kernel(name: str, lanes: int) -> Callable[..., None]:
    """Return the compiled form of `Engine.advance` for one twin, on 1 or LANES runs."""
    twin, slides = getattr(twins, name), name in twins.SLIDING

    def advance(
        parameters: Array,
        table: Array,
        scratch: Array,
        taps: int,
        inputs: int,
        line: Array,
        desired: Array,
        errors: Array,
        frozen: Mask,
        marks: Indices,
        rows: Indices,
        shots: Array,
    ) -> None:
        samples, size = len(desired), len(table) - taps
        w, stored = numbers(table, lanes, 0, taps), numbers(table, lanes, taps * lanes, size)
        p, x = numbers(parameters, 1, 0, len(parameters)), numbers(line, lanes, 0, len(line))
        kept, room = numbers(shots, lanes, 0, len(shots)), numbers(scratch, lanes, 0, len(scratch))
        s, spare, front, taken, first = stored, room, 0, 0, 0
        newest = (samples - 1) * inputs
        u = numbers(x, 1, newest, taps)
        y, energy, _ = sweep(w, zero(w), None, u, u)
        while first < samples:
            if slides and front == 0:
                front = len(room) - size
                s = _copy(s, numbers(room, 1, front, size))
            if taken < len(marks) and marks[taken] == first:
                for j, row in enumerate(rows):
                    kept[taken * len(rows) + j] = w[row] if row < taps else s[row - taps]
                taken += 1
            # With a few taps, looking for such chores at every sample would show in the time.
            stretch = (min(marks[taken], samples) if taken < len(marks) else samples) - first
            stretch = min(stretch, front) if slides else stretch
            stretch = _adapting(frozen, first, stretch) if len(frozen) else stretch
            d = numbers(desired, lanes, first * lanes, stretch + 1)
            error = numbers(errors, lanes, first * lanes, stretch + 1)
            if stretch == 0:  # a frozen sample
                error[0], newest, first = d[0] - y, max(newest - inputs, 0), first + 1
                u = numbers(x, 1, newest, taps)
                y, energy, _ = sweep(w, zero(w), None, u, u)
            for i in range(stretch):
                error[i] = e = d[i] - y
                newest = max(newest - inputs, 0)  # the last sample's sums are not used
                ahead = numbers(x, 1, newest, taps)
                if slides:
                    front -= 1
                    spare = numbers(room, 1, front, size)
                y, energy, _ = twin(Now(p, w, s, u, ahead, e, energy, spare))
                u, s = ahead, spare if slides else s
            first += stretch
        _copy(s, stored)

    # Numba names its cache files after the function, and processes must not race for one file.
    advance.__qualname__ = f"advance_{name}_{lanes}"
    return jit(advance)


@inlined
def _adapting(frozen: Mask, first: int, most: int) -> int:
    """Count the samples from `first` up to the next frozen one."""
    count = 0
    while count < most and not frozen[first + count]:
        count += 1
    return count


@inlined
def _copy(source: Array, target: Array) -> Array:
    for k in range(len(source)):
        target[k] = source[k]
    return target
