"""LMS and NLMS as the peers compute them. Each function returns the final weights."""

import numpy as np
import padasip
import pyroomacoustics
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[np.float64]


def regressors(x: Array, taps: int) -> Array:
    """The ready-made matrix that padasip wants. Making it is not timed."""
    return sliding_window_view(np.pad(x, (taps - 1, 0)), taps)[:, ::-1].copy()


def padasip_lms(matrix: Array, d: Array, mu: float) -> Array:
    peer = padasip.filters.FilterLMS(matrix.shape[1], mu=mu, w="zeros")
    peer.run(d, matrix)
    return np.asarray(peer.w)


def padasip_lms_steps(matrix: Array, d: Array, mu: float) -> Array:
    peer = padasip.filters.FilterLMS(matrix.shape[1], mu=mu, w="zeros")
    for i in range(len(d)):
        peer.predict(matrix[i])
        peer.adapt(d[i], matrix[i])
    return np.asarray(peer.w)


def padasip_nlms(matrix: Array, d: Array, mu: float) -> Array:
    peer = padasip.filters.FilterNLMS(matrix.shape[1], mu=mu, eps=0, w="zeros")
    peer.run(d, matrix)
    return np.asarray(peer.w)


def pyroomacoustics_nlms(x: Array, d: Array, taps: int, mu: float) -> Array:
    peer = pyroomacoustics.adaptive.NLMS(taps, mu)
    for pair in zip(x, d, strict=True):
        peer.update(*pair)
    return np.asarray(peer.w)


def numpy_lms_across_runs(x: Array, d: Array, taps: int, mu: float) -> Array:
    """`x` and `d` have a column for each run. Drawing them is not timed, and no curve is kept."""
    padded, w = np.pad(x, ((taps - 1, 0), (0, 0))), np.zeros((taps, x.shape[1]))
    for i in range(len(d)):
        u = padded[i : i + taps][::-1]
        w += mu * (d[i] - np.einsum("kr,kr->r", w, u)) * u
    return w


def numpy_eq_lms(matrix: Array, d: Array, mu: float) -> Array:
    """No peer has Eq-LMS, so this plain loop vouches for the result."""
    w, q = np.zeros(matrix.shape[1]), np.ones(matrix.shape[1])
    for u, desired in zip(matrix, d, strict=True):
        e = desired - w @ u
        w += mu * e * q * u
        q = np.r_[min((abs(e) + q.sum()) / (len(q) + 1), 1), q[:-1]]
    return w
