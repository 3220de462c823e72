"""The compiled twin of the frequency-domain filter. rocket-fft gives Numba `numpy.fft`."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from qlms_lib._engine.jit import inlined, jit
from qlms_lib._support.checks import Array, Mask


@cache
def partitioned(is_complex: bool) -> Callable[..., None]:
    """Return the compiled form of `BlockEngine._adapt`. Real signals need half the bins."""
    forward: Any = np.fft.fft if is_complex else np.fft.rfft
    backward: Any = np.fft.ifft if is_complex else np.fft.irfft

    def adapt(
        p: Array, w: Array, power: Array, x: Array, d: Array, seen: Array, adapts: Mask, e: Array
    ) -> None:
        mu, eps, release, floor = p
        B = len(power) // 2
        parts, bins = -(-len(w) // B), 2 * B if is_complex else B + 1
        padded, window = np.zeros((parts, 2 * B), w.dtype), np.zeros(2 * B, w.dtype)
        # A ring of spectra: that of the n-th pair of blocks is in row n % parts.
        X = np.empty((parts, bins), np.complex128)
        for n in range(parts - 1):
            X[n] = forward(x[n * B : (n + 2) * B])
        for part in range(parts):
            _add(padded[part], w[part * B : (part + 1) * B])
        for first in range(0, len(d), B):
            n = first // B + parts - 1
            X[n % parts] = forward(x[n * B : (n + 2) * B])
            W, Y, now = forward(padded), np.zeros(bins, np.complex128), np.zeros(2 * B)
            for part in range(parts):
                spectrum, weights = X[(n - part) % parts], W[part]
                for k in range(bins):
                    Y[k] += weights[k] * spectrum[k]
                    now[k] += (spectrum[k].real ** 2 + spectrum[k].imag ** 2) / 2
            y = backward(Y)
            for i in range(B):
                e[first + i] = seen[first + i] * (d[first + i] - y[B + i])
                window[B + i] = adapts[first + i] * e[first + i]
            if not adapts[first + B - 1]:
                continue
            for k in range(bins, 2 * B):
                now[k] = now[2 * B - k]
            for k in range(2 * B):
                smooth = (now[k - 1] + 2 * now[k] + now[k + 1 - 2 * B]) / 4
                power[k] = max(smooth, power[k] + release * (smooth - power[k]))
            E, least = forward(window), floor * power.mean() + eps
            for k in range(bins):
                E[k] *= mu / (power[k] + least if least > 0 else 1.0)
            for part in range(parts):
                spectrum, gradient = X[(n - part) % parts], W[part]
                for k in range(bins):
                    gradient[k] = spectrum[k].conjugate() * E[k]
            step = backward(W)
            for part in range(parts):
                _add(padded[part], step[part, : min(B, len(w) - part * B)])
        w[:] = padded[:, :B].ravel()[: len(w)]

    adapt.__qualname__ = f"partitioned_{is_complex}"  # as in `kernel`
    return jit(adapt)


@inlined
def _add(total: Array, values: Array) -> None:
    """Add to the start of `total`. Numba's own ``+=`` on slices is several times slower."""
    for k in range(len(values)):
        total[k] += values[k]
