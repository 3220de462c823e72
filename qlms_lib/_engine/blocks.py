"""Step a filter that adapts once a block, and hold back the block that is not yet full."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from qlms_lib._engine import block_twins
from qlms_lib._engine.stepping import NEVER, NO_INDICES, Engine, twin_of
from qlms_lib._support.checks import Array, Indices, Mask


class BlockEngine(Engine):
    """One run. Several inputs are one interleaved signal, with an error at every few values.

    A block's step leaves out its frozen samples, and is not taken if the last of them is frozen.
    """

    def __init__(self, rule: Any, lanes: int, inputs: int, kind: DTypeLike) -> None:
        self.block = rule.block
        self.reach = -(-rule.taps // self.block) * self.block
        held = {"_x": np.zeros(self.reach + self.block), "_d": np.zeros(self.block), "_waiting": 0}
        super().__init__(rule, lanes, inputs, kind, held | {"_frozen": np.zeros(self.block)})

    def advance(
        self,
        x: Array,
        d: Array,
        error: Array,
        frozen: Mask = NEVER,
        marks: Indices = NO_INDICES,
        rows: Indices = NO_INDICES,
        snapshots: Array | None = None,
    ) -> None:
        """As `Engine.advance`, but `marks` must be all the samples or none."""
        snapshots = self.table[:0] if snapshots is None else snapshots
        B, values = self.block, {name: v[..., 0] for name, v in self.values().items()}
        waiting = int(values["_waiting"].real)
        end = waiting + len(d) * self.inputs
        # The output is causal, so the zeros that fill the last block change none of it.
        line = np.r_[values["_x"][B - waiting :], x[end - waiting - 1 :: -1, 0], np.zeros(-end % B)]
        desired, errors, seen = np.zeros((3, end + -end % B), line.dtype)
        new = slice(waiting + self.inputs - 1, end, self.inputs)
        desired[:waiting], desired[new] = values["_d"][:waiting], d[:, 0]
        seen[(end - 1) % self.inputs :: self.inputs] = 1
        adapts = np.zeros(len(errors), bool)
        adapts[:waiting] = values["_frozen"][:waiting] == 0
        adapts[waiting:end] = ~frozen.repeat(self.inputs) if len(frozen) else True
        s = SimpleNamespace(**{name: values[name] for name in self.adapted})
        stride, places = (B, np.arange(end)[new]) if len(marks) else (len(errors), marks)
        for first in range(0, end, stride):
            span = slice(first, first + stride)
            snapshots[slice(*np.searchsorted(places, [first, span.stop]))] = self.table[rows]
            self._adapt(s, line[first:], desired[span], seen[span], adapts[span], errors[span])
            self.load(values | vars(s))
        error[:, 0] = errors[new]
        held = np.r_[values["_x"], line[self.reach + waiting : self.reach + end]][-self.reach - B :]
        pending, unfinished = np.zeros((2, B), line.dtype), slice(end - end % B, end)
        pending[:, : end % B] = desired[unfinished], ~adapts[unfinished]
        self.load(
            vars(s) | {"_x": held, "_d": pending[0], "_frozen": pending[1], "_waiting": end % B}
        )

    def _adapt(
        self, s: SimpleNamespace, line: Array, d: Array, seen: Array, adapts: Mask, errors: Array
    ) -> None:
        """Fill `errors`, and take a step after each block whose last sample adapts."""
        B, taps = self.block, self.rule.taps
        if twin := twin_of(self.rule):
            s.power = s.power.real.copy()
            compiled = getattr(block_twins, twin[0])(np.iscomplexobj(line))
            compiled(twin[1], s.w, s.power, line, d, seen, adapts, errors)
            return
        with np.errstate(all="ignore"):  # the caller looks for overflow
            for first in range(0, len(d), B):
                u, span = line[first : first + self.reach + B], slice(first, first + B)
                errors[span] = seen[span] * (d[span] - np.convolve(u[1 - taps - B :], s.w, "valid"))
                if adapts[span][-1]:
                    self.rule.update(s, u, adapts[span] * errors[span])
