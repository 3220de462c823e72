"""The input's correlation matrix, estimated from a signal."""

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support import checks
from qlms_lib._support.checks import Array


def correlation_matrix(x: ArrayLike, taps: int) -> Array:
    r"""Estimate :math:`R = E[u u^T]` from the signal `x`.

    For a complex `x` it is :math:`E[u^* u^T]`, so that the best weights still solve
    :math:`R w = p`, with :math:`p = E[u^* d]`. Books that write :math:`w^H u` use its conjugate.

    The mean is left in, because the filters see it too. Every lag is divided by the full
    length of `x`, so that no eigenvalue is negative.

    Examples
    --------
    >>> correlation_matrix([1, -1, 1, -1], taps=2)
    array([[ 1.  , -0.75],
           [-0.75,  1.  ]])
    """
    x, taps = checks.signal("x", x, complex_ok=True), checks.count("taps", taps)
    if len(x) < taps:
        raise ValueError(f"x has {len(x)} samples, too few for {taps} taps. Use a longer signal.")
    by_lag = np.array([np.vdot(x[lag:], x[: len(x) - lag]) for lag in range(taps)]) / len(x)
    by_lag[0] = by_lag[0].real
    both_ways, tap = np.r_[by_lag[::-1].conj(), by_lag[1:]], np.arange(taps)
    return np.asarray(both_ways[taps - 1 + tap - tap[:, None]])


def lambda_max(x: ArrayLike, taps: int) -> float:
    """Estimate the largest eigenvalue of the correlation matrix of `x`.

    This is an average over the whole signal: a loud passage of speech can far exceed it.

    Examples
    --------
    >>> round(lambda_max([1, -1, 1, -1], taps=2), 12)
    1.75
    """
    largest = float(np.linalg.eigvalsh(correlation_matrix(x, taps))[-1])
    if largest == 0:
        raise ValueError("x is silent (all zeros), so it has no lambda_max. Use a live signal.")
    return largest
