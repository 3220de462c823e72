"""The system-identification experiment: a plant, its input and its noise."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support import checks
from qlms_lib._support.checks import Array, require_number, settle


@dataclass(frozen=True)
class SystemIdentification:
    r"""An unknown FIR plant, driven by Gaussian input and observed in noise.

    The desired signal is :math:`d(i) = \sum_k h_k x(i - k) + v(i)`, and the input is zero
    before the first sample.

    Parameters
    ----------
    h : array
        The plant's impulse response.
    noise_variance : float
        The variance of the Gaussian noise :math:`v`.
    input_variance : float
    input_correlation : float
        The correlation between neighbouring input samples (a first-order autoregression).
        0 is white; near 1 is strongly coloured.
    noise_correlation : float
        The same for the noise, whose variance stays `noise_variance`. Impulses are not coloured.
    jump_at, h_after : int and array, optional
        From sample `jump_at` on, the plant is `h_after`.
    drift_variance : float
        Each tap of the plant takes a random walk, with steps of this variance.
    impulse_probability, impulse_variance : float
        How often an extra Gaussian impulse joins the noise, and its variance.

    Examples
    --------
    >>> x, d = SystemIdentification(h=[1, 2], noise_variance=0).draw(100)
    >>> bool(np.allclose(d, np.convolve(x, [1, 2])[:100]))
    True
    """

    h: ArrayLike
    noise_variance: float
    _: KW_ONLY
    input_variance: float = 1.0
    input_correlation: float = 0.0
    jump_at: int | None = None
    h_after: ArrayLike | None = None
    drift_variance: float = 0.0
    impulse_probability: float = 0.0
    impulse_variance: float = 0.0
    noise_correlation: float = 0.0

    def __post_init__(self) -> None:
        for name in ("noise_variance", "drift_variance", "impulse_variance"):
            require_number(self, name, at_least=0)
        require_number(self, "input_variance", above=0)
        for name in ("input_correlation", "noise_correlation"):
            require_number(self, name, above=-1, below=1)
        require_number(self, "impulse_probability", at_least=0, at_most=1)
        settle(self, h=_plant("h", self.h))
        if bool(self.impulse_probability) != bool(self.impulse_variance):
            raise ValueError("Impulses need both impulse_probability and impulse_variance.")
        if (self.jump_at is None) != (self.h_after is None):
            raise ValueError("A jump needs both jump_at (when) and h_after (the new plant).")
        if self.h_after is not None:
            settle(
                self,
                jump_at=checks.count("jump_at", self.jump_at),
                h_after=_plant("h_after", self.h_after),
            )
            if np.size(self.h_after) != np.size(self.h):
                raise ValueError("h and h_after differ in length. Pad the shorter with zeros.")

    def correlation_matrix(self, taps: int | None = None) -> Array:
        """Return the input's exact correlation matrix, by default for as many taps as `h`."""
        tap = np.arange(np.size(self.h) if taps is None else checks.count("taps", taps))
        return np.asarray(self.input_variance * self.input_correlation ** abs(tap[:, None] - tap))

    def draw(self, samples: int, seed: int = 0) -> tuple[Array, Array]:
        """Return the signals ``x, d`` of one run, for a filter's `run`."""
        # Here, so that Numba loads only when it is needed.
        from qlms_lib._engine.signals import BLOCK, ScenarioSignals

        samples, seed = checks.size_of_job("samples", samples), checks.count("seed", seed, 0)
        source = ScenarioSignals(self, seed, batch=0, lanes=1, taps=1, samples=samples)
        x, d = np.empty((2, -(-samples // BLOCK), BLOCK))
        for block in range(len(x)):
            source.advance(BLOCK, marks=np.empty(0, np.int64))
            x[block], d[block] = source.x[:BLOCK, 0][::-1], source.d[:, 0]
        return x.ravel()[:samples], d.ravel()[:samples]


def _has_own_draw(scenario: SystemIdentification) -> bool:
    """Whether a subclass makes other signals than its fields describe."""
    return type(scenario).draw is not SystemIdentification.draw


def _draw_with_plant(
    scenario: SystemIdentification, rng: np.random.Generator, samples: int
) -> tuple[Array, Array, Array]:
    """A subclass's `draw`, in the form of the function that `simulate` takes."""
    if scenario.drift_variance:
        raise ValueError(
            f"{type(scenario).__name__} has its own draw, which does not say where the plant has "
            "drifted. Give simulate a function draw(rng, samples) that returns x, d and h."
        )
    x, d = scenario.draw(samples, int(rng.integers(2**32)))
    h = np.asarray(scenario.h)
    if scenario.jump_at:
        h = np.where(np.arange(samples)[:, None] < scenario.jump_at, h, np.array(scenario.h_after))
    return x, d, h


def _plant(name: str, h: ArrayLike) -> tuple[float, ...]:
    taps = checks.signal(name, h)
    if not taps.any():
        raise ValueError(f"{name} is all zeros, and NWD divides by its norm. Give it a tap.")
    return tuple(taps.tolist())
