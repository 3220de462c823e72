"""Say why a model cannot be trusted. A cure for a poor fit is tried before it is advised."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from qlms_lib._support.checks import Array
from qlms_lib.identification._attempt import Attempt, standardised
from qlms_lib.identification._delay import Onset
from qlms_lib.identification._excitation import is_tone
from qlms_lib.identification._regression import Ridge, block_means, delayed, products
from qlms_lib.identification._response import MOST_WEIGHTS, QUICK

_GOOD, _POOR = 0.95, 0.5  # shares explained: no cause is sought above one, and any is under both
_LOOSE_WEIGHTS = 0.3
_LOOSE_DELAY = 3

TONE = (
    "x is all but a single tone, so narrow in band that one lag can stand in for another: it shows "
    "no delay, and no response at other frequencies. To find those, drive the system with noise. "
    "To remove hum, however faint, you need neither: use two adaptive taps, as Chapter 15 does."
)
COPY = "d is a copy of x, so there is no system between them. Check the columns."
_FEEDBACK = "If the system rings, fit a model with feedback instead, as Chapter 16 does."


def warnings_about(attempt: Attempt, unfair_test: str) -> Iterator[str]:
    """Yield the root cause alone, where there is one, since all else follows from it."""
    if attempt.is_tone:
        yield TONE
    elif attempt.explained < _GOOD and (cause := next(_causes_of_misfit(attempt), None)):
        yield f"The model explains {attempt.explained:.0%} of the last quarter of d. {cause}"
    elif cause := _wild_samples(attempt):
        yield cause
    elif not attempt.responds:
        yield (
            "At no lag does d respond to x by more than chance, so the model means nothing. Check "
            "that these are the right signals, at one sampling rate. If they are, move x further "
            "and more often, or record for longer."
        )
    else:
        yield from delay_warnings(attempt.onset)
        yield from _response_warnings(attempt)
        if unfair_test:
            yield (
                f"{unfair_test}. So the share explained is no fair test, and the weights were "
                "fitted to all the samples. To test them, record the same moves twice over."
            )


def delay_warnings(onset: Onset, *, mention_order: bool = True) -> Iterator[str]:
    if onset.doubt > _LOOSE_DELAY:
        yield (
            f"The delay is unreliable: it may be anywhere from {onset.earliest} to {onset.latest} "
            "samples, since noise hides the start of the response. To sharpen it, give x larger "
            "and more frequent jumps."
        )
    if onset.delay < 0 and mention_order:
        yield (
            f"d moves {-onset.delay} samples before x. If d is the cause, swap them. Otherwise the "
            "recordings began at different times, x is noisy, or both follow a third source: the "
            "model then predicts, but its delay is no travel time."
        )


def _response_warnings(attempt: Attempt) -> Iterator[str]:
    response, error = attempt.response, attempt.uncertainty[0]
    if response.is_cut_short:
        yield _cut_short(attempt)
    if error > _LOOSE_WEIGHTS:
        noise = response.solution.noise[response.steps.size] * response.stride / attempt.split
        with_white_input = np.sqrt(noise * response.steps.size)
        alike = ", or its columns move together" if attempt.x.shape[1] > 1 else ""
        yield (
            f"The weights are not determined: x has too little power at some frequencies{alike}. "
            "They predict only for inputs like this one. Drive the system with white noise."
            if error * np.linalg.norm(response.steps) > 4 * with_white_input
            else "The weights are not determined: there is too much noise for so few samples. "
            f"Record at least {min(2 * (error / _LOOSE_WEIGHTS) ** 2, 100):.0f} times as long, or "
            "drive the system harder."
        )
    if attempt.explained < _POOR and not response.is_cut_short:
        yield (
            f"x explains only {attempt.explained:.0%} of the last quarter of d. The rest is noise, "
            "or comes from another input: if you recorded one, add it to x as a column."
        )


def _cut_short(attempt: Attempt) -> str:
    response = attempt.response
    start = f"The response outlasts the {len(response.weights)} taps"
    if 0 < attempt.period < (response.lags + 1) * response.stride:
        return (
            f"{start}, since x repeats or reverses every {attempt.period} samples, so the gain "
            "is unsure. Make x repeat several times more slowly."
        )
    if response.lags >= MOST_WEIGHTS // attempt.x.shape[1]:
        return (
            f"{start} that identify can fit. Resample both signals to a lower rate with "
            "scipy.signal.resample_poly, or run FrequencyDomainNLMS with more taps."
        )
    return (
        f"{start} that this recording can support, so the FIR fit is poor and its weights are not "
        f"determined. Record several times as long. {_FEEDBACK}"
    )


def _causes_of_misfit(attempt: Attempt) -> Iterator[str]:
    x, d, errors = attempt.x, attempt.d, attempt.errors
    # A cure must halve what is left, and must leave a fit worth having.
    enough = max((1 + attempt.explained) / 2, _POOR)

    if attempt.responds and _is_bent(attempt, enough):
        yield (
            "d is clipped or bent, so the system is not linear at this size. Drive it more "
            "gently, or widen the sensor's range."
        )
    if cause := _wild_samples(attempt):
        yield cause

    if (slope := _retry(attempt, x[1:], np.diff(d))) and slope.explained > enough:
        weights = slope.response.weights
        if (abs(weights.sum(axis=0)) > 0.5 * abs(weights).sum(axis=0)).any():
            yield (
                "d adds up its input, or settles very slowly, and no FIR filter does that. Model "
                f"its slope: identify(x[1:], np.diff(d)) explains {slope.explained:.0%}."
            )

    stride = attempt.response.stride if attempt.onset.doubt > 4 * _LOOSE_DELAY else 1
    order = max(min(attempt.split // stride // (10 * (x.shape[1] + 1)), 24), 1)
    if attempt.responds and (share := _with_feedback(attempt, stride, order)) > enough:
        thinned = f" at 1/{stride} of the rate" * (stride > 1)
        yield (
            "The system rings for longer than this recording can show, so the FIR fit is poor and "
            f"its weights are not determined. Feedback of order {order}{thinned} explains "
            f"{share:.0%}: fit that as Chapter 16 does, or record several times as long."
        )

    if attempt.responds and is_tone(errors[:, None]):
        yield (
            "The rest is a steady tone in d, such as hum. It does the weights little harm, and "
            "Chapter 15 removes it."
        )
    if (steps := _retry(attempt, np.diff(x, axis=0), np.diff(d))) and steps.explained > enough:
        yield (
            "d drifts, or is disturbed slowly. Differences obey the same weights: "
            f"identify(np.diff(x, axis=0), np.diff(d)) explains {steps.explained:.0%} of them."
        )

    if (powers := _retry(attempt, np.hstack([x, x**2, x**3]), d)) and powers.explained > enough:
        yield (
            "The system is not linear in x. Drive it more gently, or give it powers as inputs: "
            f"identify(np.column_stack([x, x**2, x**3]), d) explains {powers.explained:.0%}."
        )

    quarter = len(d) // 4
    for start in range(0, 4 * quarter, quarter) if quarter >= 250 else ():
        part = _retry(attempt, x[start : start + quarter], d[start : start + quarter])
        if part and 1 - part.explained + part.explained_error < (1 - enough) / 2:
            yield (
                "The system or its noise changes with time: the samples from "
                f"{start} to {start + quarter} alone give {part.explained:.0%}. Identify each "
                "steady stretch by itself, or keep a filter adapting (Chapter 19). Two recorders "
                "whose clocks drift apart do this too."
            )


def _wild_samples(attempt: Attempt) -> str:
    # Earlier errors may come from input that was not recorded.
    start = min(max(attempt.onset.delay, 0) + len(attempt.response.weights), attempt.split)
    squares = attempt.errors[start : attempt.held_out.stop] ** 2
    wild = np.flatnonzero(squares > 150 * np.median(squares))
    worth_mending = max(squares.sum() / 10, len(squares) / 500)
    if len(wild) > len(squares) / 20 or squares[wild].sum() <= worth_mending:
        return ""
    return (
        f"Much of the error is in {len(wild)} wild samples, from index {start + wild[0]} to "
        f"{start + wild[-1]}, and they may have bent the weights. Look at x and d there. Mend a "
        "glitch from its neighbours; for a dropout, use the samples on one side of it."
    )


def _is_bent(attempt: Attempt, enough: float) -> bool:
    """Whether a curve through the model's output fits far better than a line."""
    output = attempt.d - attempt.errors
    seen, wanted = output[: attempt.split], attempt.d[: attempt.split]
    low, high = np.quantile(seen, [0.005, 0.995])
    if np.ptp(seen[usual := (low <= seen) & (seen <= high)]) < 1e-6:
        return False
    fits = (np.polynomial.Chebyshev.fit(seen[usual], wanted[usual], n, full=True) for n in (1, 5))
    line, curve = (attempt.share_explained(attempt.d - f(output.clip(low, high))) for f, _ in fits)
    return curve > max(enough, (1 + line) / 2)


def _retry(attempt: Attempt, x: Array, d: Array) -> Attempt | None:
    """Fit other signals quickly, at the same delay if there is one. None if nothing is found."""
    enough = max(2**19, 4 * abs(attempt.onset.delay) + 40 * len(attempt.response.weights))
    x, d = x[:enough], d[:enough]
    split = 3 * len(d) // 4
    if split < 2 * abs(attempt.onset.delay) + 24 * x.shape[1]:
        return None
    try:
        x, d = standardised("x", x, split)[0], standardised("d", d, split)[0]
    except ValueError:
        return None
    again = Attempt(x, d, attempt.onset if attempt.responds else None, QUICK)
    return again if again.responds else None


def _with_feedback(attempt: Attempt, stride: int, order: int) -> float:
    """Return the share explained by a model that is fed its own past output, and never `d`."""
    x, d = (block_means(y, stride) for y in (delayed(attempt.x, attempt.onset.delay), attempt.d))
    split = 3 * len(d) // 4
    known = products(np.column_stack([x[1:split], d[: split - 1]]), d[1:split], order)
    weights = Ridge(known, 0).weights(len(known.cross)).reshape(order, -1)
    poles = np.r_[1, -weights[:, -1]]
    if abs(np.roots(poles)).max(initial=0) >= 1:
        return 0.0
    output = sum(signal.lfilter(w, poles, y) for y, w in zip(x.T, weights.T, strict=False))
    held = np.repeat(output + np.mean((d - output)[:split]), stride)
    return attempt.share_explained(attempt.d - np.pad(held, (0, len(attempt.d) % stride), "edge"))
