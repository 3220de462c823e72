"""What several families of filters share: a step size, and the advice that goes with it."""

from collections.abc import Iterator

import numpy as np

from qlms_lib._support.checks import require_number
from qlms_lib._support.levels import Levels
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

    def _warnings(self, signal_levels: Levels) -> Iterator[tuple[str, str, float]]:
        mu, eps, frame = self.mu, self.eps, signal_levels.frame
        if signal_levels.opening_power and eps > 10 * (loudest := signal_levels.energies.max()) > 0:
            yield f"eps = {eps:g} all but stops the adaptation", "eps", loudest / 1e3
        if pause := signal_levels.pause():
            # The weights take a random walk, until they reach a plateau that the noise sets.
            kicks = frame * mu**2 * pause.noise * pause.energy / (eps + pause.energy) ** 2
            plateau = mu / 2 * signal_levels.taps * pause.noise / (eps + pause.energy)
            if min(kicks.sum(), np.median(plateau)) > pause.ruinous:
                yield pause.problem, "eps", signal_levels.typical_energy / 100


def _advise_smaller_step(
    signal_levels: Levels, parameter: str = "mu", gain: float = 1.0, also: str = ""
) -> str:
    step, peak = 1 / (gain * signal_levels.peak_energy), signal_levels.x_peak
    advice = (
        f"The step is too large for this input: lower {parameter} to about "
        f"{step:.1g}{also}, or use NLMS, which scales its own step."
    )
    if peak > 100:
        advice += (
            f" x reaches {peak:.6g}: if these are raw integer samples, scale x and d to ±1 "
            "first (divide int16 by 32768)."
        )
    return advice
