"""Add the deviations and errors of some runs to the sums behind their learning curves."""

import numpy as np

from qlms_lib._engine import jit
from qlms_lib._support.checks import Array, Indices


def _tally_in_numpy(
    weights: Array, plant: Array, error: Array, marks: Indices, runs: int, limit: float, sums: Array
) -> int:
    w, h = weights[..., :runs], plant[..., :runs]
    miss = np.zeros((len(marks), max(w.shape[1], h.shape[1]), runs), w.dtype)
    miss[:, : h.shape[1]] = h
    miss[:, : w.shape[1]] -= w
    with np.errstate(over="ignore", invalid="ignore"):
        msd = (abs(miss) ** 2).sum(axis=1)
        nwd = np.sqrt(msd / (abs(h) ** 2).sum(axis=1))
        values = np.stack([nwd, msd, abs(error[marks, :runs]) ** 2], 1)
        stable = int(np.logical_and.accumulate((msd <= limit).all(axis=1)).sum())
        sums[:stable] += np.hstack([values, values**2])[:stable].sum(axis=2)
    return stable


@jit.jit_or(_tally_in_numpy)
def tally(
    weights: Array, plant: Array, error: Array, marks: Indices, runs: int, limit: float, sums: Array
) -> int:
    """Add to `sums` at each mark, up to any divergence. Return how many marks were stable."""
    msd, norm = np.empty(runs), np.empty(runs)
    for m in range(len(marks)):
        w, h, e = weights[m], plant[min(m, len(plant) - 1)], error[marks[m]]
        msd[:], norm[:] = 0.0, 0.0
        for k in range(max(len(w), len(h))):
            for r in range(runs):
                true = h[k, r] if k < len(h) else 0.0
                miss = true - w[k, r] if k < len(w) else true
                msd[r] += (miss * miss.conjugate()).real
                norm[r] += (true * true.conjugate()).real
        nwd1 = msd1 = mse1 = nwd2 = msd2 = mse2 = 0.0
        stable = True
        for r in range(runs):
            stable &= msd[r] <= limit
            relative, squared = msd[r] / norm[r], (e[r] * e[r].conjugate()).real
            nwd1, nwd2 = nwd1 + np.sqrt(relative), nwd2 + relative
            msd1, msd2 = msd1 + msd[r], msd2 + msd[r] * msd[r]
            mse1, mse2 = mse1 + squared, mse2 + squared * squared
        if not stable:
            return m
        for column, total in enumerate((nwd1, msd1, mse1, nwd2, msd2, mse2)):
            sums[m, column] += total
    return len(marks)
