"""What several families of filters share: a step size, and the advice that goes with it."""

from collections.abc import Iterator

import numpy as np

from qlms_lib._support.checks import require_number
from qlms_lib._support.levels import Concern, Levels, advice
from qlms_lib.adaptive import AdaptiveFilter


class _WithStepSize(AdaptiveFilter):
    """A filter whose first parameter after `taps` is the step size."""

    mu: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "mu", above=0)


class _NormalisedAdvice:
    """The advice for a filter that divides its step by the regressor's energy plus `eps`."""

    mu: float
    eps: float
    _poor_input = "faint"

    def _divergence_advice(self, signal_levels: Levels) -> str:
        if self.mu >= 2:
            return "A normalised filter needs mu below 2. Try mu = 0.5."
        eps = signal_levels.peak_energy / 1e3
        return (
            f"Noise drove the weights while x was {self._poor_input}. Raise eps to about {eps:.1g}."
        )

    def _warnings(self, signal_levels: Levels) -> Iterator[Concern]:
        mu, eps, levels = self.mu, self.eps, signal_levels
        loudest = levels.totals["loudest"]
        if eps > 10 * loudest and all([levels.d_follows_x(), levels.input_powers.any()]):
            problem = f"eps = {eps:g} all but stops the adaptation, unless x grows louder later"
            yield advice("too faint", problem, "eps", loudest / 1e3)
        if (pauses := levels.pauses()).any():
            # The weights take a random walk, until they reach a plateau that the noise sets.
            noise = np.where(pauses, levels.d_powers / (eps + levels.energies), 0)
            kicks = levels.frame * mu**2 * noise * levels.energies / (eps + levels.energies)
            has_time = levels.running("kicks", np.add, np.nan_to_num(kicks)) > levels.ruinous
            at = levels.ruined_in_a_pause(pauses, mu / 2 * levels.taps * noise, has_time)
            if at is not None:
                yield levels.pause_advice(at, "eps", levels.loudest[at] / 100)


def _advise_smaller_step(
    signal_levels: Levels, parameter: str = "mu", gain: float = 1.0, also: str = ""
) -> str:
    step, peak = 1 / (gain * signal_levels.peak_energy), signal_levels.x_peak
    cure = (
        f"The step is too large for this input: lower {parameter} to about "
        f"{step:.1g}{also}, or use NLMS, which scales its own step."
    )
    if peak > 100:
        cure += (
            f" x reaches {peak:.6g}: if these are raw integer samples, scale x and d to ±1 "
            "first (divide int16 by 32768)."
        )
    return cure
