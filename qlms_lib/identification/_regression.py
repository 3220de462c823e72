"""Least squares on a delay line. Here and in its users, `x` has a column for each input."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from qlms_lib._support.checks import Array

# Errors below this share of the signal's power count as none: they are rounding.
NEGLIGIBLE = 1e-9
_PIECE = 2**15  # samples that stay in the processor's cache


class Products(NamedTuple):
    """U'U, U'd and d'd, for a matrix U of regressors with so many rows."""

    gram: Array
    cross: Array
    energy: float
    rows: int

    def of(self, columns: Array) -> "Products":
        return self._replace(gram=self.gram[np.ix_(columns, columns)], cross=self.cross[columns])


def products(x: Array, d: Array, lags: int, *, offset: bool = True) -> Products:
    """Multiply out the full regressors without forming them. `offset` allows for a constant."""
    inputs, fitted = x.shape[1], d[lags - 1 :]

    def with_each_lag(y: Array) -> Array:
        total = np.zeros((lags, inputs))
        for start in range(0, len(y), _PIECE):
            piece = y[start : start + _PIECE]
            for k, column in enumerate(x[start : start + len(piece) + lags - 1].T):
                total[::-1, k] += signal.correlate(column, piece, "valid")
        return total

    gram: Array = np.empty((lags, inputs, lags, inputs))
    gram[0] = [with_each_lag(column[lags - 1 :]) for column in x.T]
    gram[:, :, 0] = gram[0].transpose(1, 2, 0)
    # One step down a diagonal, a sum gains a product at its start and loses one at its end.
    gained, lost, outer = x[: lags - 1][::-1], x[::-1][: lags - 1], np.multiply.outer
    for k in range(lags - 1):
        gram[k + 1, :, 1:] = gram[k, :, :-1] + outer(gained[k], gained) - outer(lost[k], lost)
    gram = gram.reshape(lags * inputs, -1)
    if offset:
        fitted, sums = fitted - fitted.mean(), with_each_lag(np.ones(len(fitted))).ravel()
        gram -= outer(sums, sums / len(fitted))
    return Products(gram, with_each_lag(fitted).ravel(), float(fitted @ fitted), len(fitted))


class Ridge:
    """Minimises the squared error plus `ridge` times the squared weights. `x` has power near 1.

    One Cholesky factor solves that for the first column, the first two, and so on. Entry k of
    `costs` is minus twice the log of the evidence for the first k: more columns fit better,
    but must pay for their freedom.
    """

    def __init__(self, known: Products, ridge: float) -> None:
        self.ridge = max(ridge, 1e-11 * known.rows + 1e-12 * known.gram.trace())  # against rounding
        padded = known.gram.copy(order="F")
        padded[np.diag_indices_from(padded)] += self.ridge
        self.root = linalg.cholesky(padded, lower=True, overwrite_a=True, check_finite=False)
        self._steps = linalg.solve_triangular(self.root, known.cross, lower=True)
        left = known.energy - np.r_[0, np.cumsum(self._steps**2)]
        self.noise = np.maximum(left / known.rows, 0) + NEGLIGIBLE
        freedom = np.r_[0, np.cumsum(np.log(self.root.diagonal() ** 2 / self.ridge))]
        self.costs = known.rows * np.log(self.noise) + freedom

    def weights(self, count: int) -> Array:
        root, steps = self.root[:count, :count], self._steps[:count]
        return np.asarray(linalg.solve_triangular(root, steps, lower=True, trans="T"))


def block_means(values: Array, stride: int) -> Array:
    blocks = len(values) // stride
    return np.asarray(values[: blocks * stride].reshape(blocks, stride, *values.shape[1:]).mean(1))


def overlap(x: Array, d: Array, delay: int) -> tuple[Array, Array]:
    """Shift `d` earlier by `delay`, and keep the samples that both then have."""
    kept = max(len(x) - abs(delay), 0)
    return x[max(-delay, 0) :][:kept], d[max(delay, 0) :][:kept]


def filtered(x: Array, weights: Array) -> Array:
    """Return the summed outputs, taking each input to have stood at its first value."""
    convolve = np.convolve if len(weights) < 64 else signal.oaconvolve
    parts = (convolve(y - y[0], w)[: len(y)] for y, w in zip(x.T, weights.T, strict=True))
    return np.asarray(sum(parts) + weights.sum(axis=0) @ x[0])


def delayed(values: Array, delay: int) -> Array:
    """Shift a signal later, taking it to stand still before its start and after its end."""
    return np.asarray(values[(np.arange(len(values)) - delay).clip(0, len(values) - 1)])


def strides(samples: int, period: int) -> list[int]:
    """The block lengths at which a recording is looked at, from the finest."""
    longest = min(samples // 48, (period or samples) // 8)
    return [4**k for k in range(16) if k == 0 or 4**k <= longest]
