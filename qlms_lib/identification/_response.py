"""Fit a response of the right length and fineness. The signals are standardised and aligned."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage, signal

from qlms_lib._support.checks import Array
from qlms_lib.identification._regression import Ridge, block_means, filtered, products, strides

MOST_WEIGHTS, QUICK = 4096, 384


@dataclass(frozen=True)
class Response:
    """A staircase: each row of `steps` is spread evenly over `stride` lags.

    `solution` is for all the `lags` steps that were allowed, of which these are the first.
    """

    steps: Array
    stride: int
    offset: float
    lags: int
    solution: Ridge

    @property
    def weights(self) -> Array:
        return np.repeat(self.steps / self.stride, self.stride, axis=0)

    @property
    def is_cut_short(self) -> bool:
        """Whether the last fifth of the steps that were allowed still holds some response."""
        return bool(np.sum(self.steps[4 * self.lags // 5 :] ** 2) > 1e-6 * np.sum(self.steps**2))

    def errors(self, x: Array, d: Array) -> Array:
        return np.asarray(d - filtered(x, self.weights) - self.offset)


def fit_response(x: Array, d: Array, reach: int, period: int, most: int = MOST_WEIGHTS) -> Response:
    """Go from long steps to short ones, and keep the shorter only if they earn their number."""

    def grown(stride: int, lags: int, limit: int) -> Response:
        limit = min(limit // x.shape[1] or 1, most_steps(x, d, stride, period))
        while True:
            response = fit(x, d, stride, lags := min(lags, limit))
            if lags == limit or 3 * len(response.steps) <= 2 * lags:
                return response
            lags *= 3

    best = None
    for stride in reversed(strides(len(d), period)):
        lags = 2 * max(reach, 0) // stride + 32
        response = grown(stride, lags, QUICK)
        # A long fit is dear, so it is tried only where the finer steps show promise.
        promising = not best or best.stride == 4 * stride or _is_better(response, best, x, d)
        if promising and (response.is_cut_short or lags > response.lags):
            response = grown(stride, max(lags, 3 * response.lags), most)
        if not best or _is_better(response, best, x, d):
            best = response
    assert best
    return best


def _is_better(fine: Response, coarse: Response, x: Array, d: Array) -> bool:
    known_from = 0 if starts_at_rest(x, d) else max(len(fine.weights), len(coarse.weights)) - 1
    errors, before = (response.errors(x, d)[known_from:] for response in (fine, coarse))
    power = np.mean(errors**2) + 1e-300
    # Errors that change slowly hold fewer independent samples than they seem to.
    alike = max(coarse.stride * np.mean(block_means(errors, coarse.stride) ** 2) / power, 1)
    gain = len(errors) / alike * np.log(np.mean(before**2) / power + 1e-300)
    return bool(gain > 2 * (fine.steps.size - coarse.steps.size))


def most_steps(x: Array, d: Array, stride: int, period: int) -> int:
    """The recording must be several times as long as the response, and so must not repeat in it."""
    lags = len(d) // 3
    if starts_at_rest(x, d):  # then nearly all that follows the first move shows the response
        lags = max(lags // 4, 7 * (len(d) - int(np.argmax(abs(x - x[0]).max(axis=1) > 0.5))) // 8)
    lags = min(lags // x.shape[1], period or len(d))
    return max(min(lags // stride, MOST_WEIGHTS // x.shape[1]), 1)


def starts_at_rest(x: Array, d: Array) -> bool:
    """Whether nothing has happened yet, as before a step, so that the unrecorded past is known."""
    half = max(len(d) // 100, 4)
    moved = d[half : 2 * half].mean() - d[:half].mean()
    return bool(x[: 2 * half].std(axis=0).max() < 0.05 and abs(moved) < 0.05)


def _coarse(x: Array, d: Array, stride: int, lags: int) -> tuple[Array, Array]:
    """Return the signals between which the steps of a staircase are ordinary weights."""
    if starts_at_rest(x, d):
        before = (lags - 1) * stride
        x, d = np.pad(x, ((before, 0), (0, 0)), "mean", stat_length=8), np.pad(d, (before, 0))
    if stride > 1:
        x = ndimage.uniform_filter1d(x, stride, axis=0, mode="nearest", origin=(stride - 1) // 2)
    return block_means(x, stride), block_means(d, stride)


def fit(x: Array, d: Array, stride: int, lags: int) -> Response:
    """Fit as many of `lags` steps as the evidence favours."""
    x, d = _coarse(x, d, stride, lags)
    known, inputs = products(x, d, lags), x.shape[1]
    # To expect weights whose squares add up to 1 is a ridge of the noise times their number.
    ridge = 3e-3 * len(known.cross)
    for _ in range(3):
        solution = Ridge(known, ridge)
        count = inputs * (int(solution.costs[inputs::inputs].argmin()) + 1)
        ridge = solution.noise[count] * count
        if solution.ridge / 5 < ridge < 5 * solution.ridge:
            break
    steps = solution.weights(count).reshape(-1, inputs)
    offset = float(np.mean((d - filtered(x, steps))[lags - 1 :]))
    return Response(steps, stride, offset, lags, solution)


def uncertainty(x: Array, d: Array, response: Response) -> tuple[float, Array]:
    """Return bounds on the relative error of the weights, and on the error of each gain.

    They come from a longer fit, so that they cover the tail that was left out.
    """
    (kept, inputs), solution = response.steps.shape, response.solution
    lags = min(3 * kept // 2 + 8, response.lags)
    longer = solution.weights(count := lags * inputs).reshape(lags, inputs)
    change = longer - np.pad(response.steps, ((0, lags - kept), (0, 0)))
    root, noise = solution.root[:count, :count], solution.noise[count]
    spread = noise * np.sum(linalg.lapack.dtrtri(root, lower=True)[0] ** 2)
    if response.stride > 1:  # a staircase misses the slope within each step
        spread += np.sum(np.diff(longer, axis=0) ** 2) / 12
    of_weights = np.sqrt((spread + np.sum(change**2)) / (np.sum(response.steps**2) + 1e-30))

    # A gain is a weighted sum of d, so its variance follows from the errors' correlation.
    x, d = _coarse(x, d, response.stride, response.lags)
    rows = len(d) - response.lags + 1
    span = max(rows // 8, 1)

    def correlation(y: Array) -> Array:
        y = y[-rows:] - y[-rows:].mean()
        return np.asarray(signal.correlate(y, y)[rows - span : rows + span - 1])

    taper = signal.windows.triang(2 * span - 1) / max(rows - count, 1)
    of_errors = taper * correlation(d - filtered(x, longer))
    variances = [
        max(correlation(filtered(x, lever.reshape(lags, inputs))) @ of_errors, 0)
        + noise * solution.ridge * lever @ lever  # what x left to the ridge
        for lever in linalg.cho_solve((root, True), np.tile(np.eye(inputs), (lags, 1))).T
    ]
    # What follows a response that was cut short is taken to be no more than its second half.
    unseen = response.is_cut_short * abs(response.steps[kept // 2 :].sum(axis=0))
    return float(of_weights), abs(change.sum(axis=0)) + unseen + 2 * np.sqrt(variances)
