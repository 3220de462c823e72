"""The signs of a bad result that any filter may show."""

from collections.abc import Iterator

import numpy as np

from qlms_lib._engine.stepping import Rule
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Concern, Levels

# An error with this many times the power of d is far worse than no filter.
_LOUDER = 4
# The most samples that count as recent.
_RECENT = 8192
# Over the whole signal, the error's energy may exceed that of d by so many average samples.
_ALLOWANCE = 4000


def loud_error(rule: Rule, levels: Levels, given_gain: float) -> Iterator[Concern]:
    """Compare the error with d, over the last quarter of the signal at each frame, and in all.

    Starting weights whose sizes add up to `given_gain` explain an error of their own.
    """
    if not len(levels.starts):
        return
    most = max(_RECENT // levels.frame, 1)
    frames = levels.earlier_frames + 1 + np.arange(len(levels.starts))
    # Least squares always starts with a burst, while it has hardly more samples than weights.
    powers = np.where(frames > 3, levels.error_powers, levels.d_powers)
    is_louder = powers > _LOUDER / 2 * levels.d_powers
    errors, ds, louder = (
        levels.with_earlier(name, levels.running(name, np.add, values), most)
        for name, values in [("e", powers), ("d", levels.d_powers), ("e>d", is_louder)]
    )
    # Just after x has grown louder, its echo may still be on the way to d.
    steady = levels.loudest <= 4 * levels.with_earlier("loudest", levels.loudest, 2)[:-2]
    usual = np.maximum(ds[most:] / frames, given_gain**2 * levels.loudest / levels.taps)

    if louder[-1] > louder[0]:
        recent = np.clip(frames // 4, 1, most)

        def lately(sums: Array) -> Array:
            return np.asarray((sums[most:] - sums[most + np.arange(len(frames)) - recent]) / recent)

        excess = lately(errors) / np.maximum(lately(ds), usual)
        # One burst is not enough: the error must be the louder in most frames.
        loud = (excess > _LOUDER) & (lately(louder) > 0.5) & steady & (usual > 0)
        if (loud := loud & (frames >= max(4, 256 // levels.frame))).any():
            at = int(loud.argmax())
            where = f"around sample {levels.starts[at]}"
            yield Concern("loud", _message(where, excess[at], rule, levels), at)
            return
    overall, samples = errors[-1] / frames[-1] / usual[-1], frames[-1] * levels.frame
    is_judged = samples >= _ALLOWANCE and frames[-1] >= 4 and steady[-1] and usual[-1] > 0
    if is_judged and overall > 1 + _ALLOWANCE / samples:
        where = "over the whole signal so far"
        yield Concern("loud", _message(where, overall, rule, levels), len(frames))


def _message(where: str, excess: float, rule: Rule, levels: Levels) -> str:
    if hasattr(rule, "forgetting"):
        cure = "Move forgetting closer to 1, or use fewer taps."
    elif steps := [name for name in ("mu_max", "mu") if hasattr(rule, name)]:
        cure = f"Lower {steps[0]}, say to a tenth."
    else:
        cure = rule._divergence_advice(levels)
    return (
        f"The error ends up {10 * np.log10(excess):.1f} dB louder than d {where}, so the filter "
        f"adds more than it removes. {cure} If d holds a loud sound that x does not explain, such "
        "as a second talker, freeze the filter meanwhile with run's argument adapt."
    )


def copying(levels: Levels) -> Iterator[Concern]:
    """Whether d has been one of the inputs so far, and varies too much for that to be chance."""
    equal = levels.totals.get("equal inputs", range(levels.inputs))
    x, d = levels.x, levels.d
    equal = [c for c in equal if np.array_equal(x[:64, c], d[:64]) and np.array_equal(x[:, c], d)]
    levels.totals["equal inputs"] = equal
    if equal and levels.total("changes of d", np.count_nonzero(np.diff(d))) >= 16:
        yield Concern(
            "copy",
            "x equals d, so the filter learns to copy it, and the error (the cleaned signal) is "
            "erased. Give as x a reference that holds the noise alone, or a delayed copy of d.",
        )
