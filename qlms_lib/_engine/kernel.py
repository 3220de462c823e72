"""The compiled loop over a block of samples, around one filter's twin."""

from collections.abc import Callable
from functools import cache

from qlms_lib._engine import twins
from qlms_lib._engine.jit import inlined, jit
from qlms_lib._engine.lanes import numbers, zero
from qlms_lib._engine.sweep import sweep
from qlms_lib._engine.twins import Now
from qlms_lib._support.checks import Array, Indices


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
        marks: Indices,
        rows: Indices,
        shots: Array,
    ) -> None:
        samples, size = len(desired), len(table) - taps
        w, stored = numbers(table, lanes, 0, taps), numbers(table, lanes, taps * lanes, size)
        d, error = numbers(desired, lanes, 0, samples), numbers(errors, lanes, 0, samples)
        p, x = numbers(parameters, 1, 0, len(parameters)), numbers(line, lanes, 0, len(line))
        kept, room = numbers(shots, lanes, 0, len(shots)), numbers(scratch, lanes, 0, len(scratch))
        s, spare, front, taken = stored, room, 0, 0
        u = numbers(x, 1, (samples - 1) * inputs, taps)
        y, energy, _ = sweep(w, zero(w), None, u, u)
        for i in range(samples):
            if slides:
                if front == 0:
                    front = len(room) - size
                    s = _copy(s, numbers(room, 1, front, size))
                front -= 1
                spare = numbers(room, 1, front, size)
            if taken < len(marks) and marks[taken] == i:
                for j, row in enumerate(rows):
                    kept[taken * len(rows) + j] = w[row] if row < taps else s[row - taps]
                taken += 1
            error[i] = e = d[i] - y
            # The last sample has no successor, and its sums are not used.
            ahead = numbers(x, 1, max(samples - 2 - i, 0) * inputs, taps)
            y, energy, _ = twin(Now(p, w, s, u, ahead, e, energy, spare))
            u, s = ahead, spare if slides else s
        _copy(s, stored)

    # Numba names its cache files after the function, and processes must not race for one file.
    advance.__qualname__ = f"advance_{name}_{lanes}"
    return jit(advance)


@inlined
def _copy(source: Array, target: Array) -> Array:
    for k in range(len(source)):
        target[k] = source[k]
    return target
