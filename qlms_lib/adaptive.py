"""What all adaptive filters share: their base class, and its `run`."""

import inspect
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import FrozenInstanceError, dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, dataclass_transform

from numpy.typing import ArrayLike

from qlms_lib._support import checks
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Levels
from qlms_lib.results import DivergenceError, Result, State

__all__ = ["AdaptiveFilter", "DivergenceError", "Result", "State"]

# What a built-in filter's `_twin` returns: a name in `_engine.twins`, and the parameters for it.
_Twin = tuple[str, list[float]]


class _LineStyle(NamedTuple):
    """A filter's line in figures: a colour that colour-blind readers can tell, and its dashes."""

    name: str
    colour: str
    dashes: Any
    width: float = 1.7


@dataclass_transform(frozen_default=True)
@dataclass(frozen=True)
class AdaptiveFilter(ABC):
    """The base of every filter. To make your own, list its parameters and write `update`.

    A subclass becomes a frozen dataclass whose first field is `taps`. A filter holds no
    state, so running it twice gives the same answer.

    Examples
    --------
    >>> import numpy as np
    >>> class SignLMS(AdaptiveFilter):
    ...     mu: float
    ...
    ...     def update(self, s, u, e):
    ...         s.w += self.mu * np.sign(e) * u
    >>> SignLMS(taps=2, mu=0.5).run([1, 2], [3, 3]).weights
    array([1.5, 0.5])
    """

    taps: int
    _blockwise = False  # whether `update` takes a block at a time

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            raise TypeError(
                f"{cls.__name__} must not define __init__. List each parameter in the class "
                "body, as in 'mu: float', and the constructor is written for you."
            )
        # A built-in filter's advice does not hold once its rule has been replaced.
        if not str(getattr(cls.update, "__module__", "")).startswith("qlms_lib."):
            advice = vars(cls).get("_divergence_advice", AdaptiveFilter._divergence_advice)
            cls._divergence_advice = advice  # type: ignore[method-assign]
        # "mu = 0.1" is a parameter too. A dataclass would silently ignore it.
        plain = {
            k: type(v) for k, v in vars(cls).items() if type(v) in (int, float) and k[0] != "_"
        }
        own = cls.__annotations__ = _annotations(cls) | plain
        # A required parameter can follow an inherited default only as a keyword.
        after_default = any(hasattr(cls, name) for name in cls.__dataclass_fields__)
        required = any(not hasattr(cls, name) for name in own)
        dataclass(frozen=True, kw_only=after_default and required)(cls)
        # Inherit these instead, which also lets the class carry its own @dataclass(frozen=True).
        del cls.__setattr__, cls.__delattr__

    def __post_init__(self) -> None:
        checks.settle(self, taps=checks.count("taps", self.taps))

    def start(self) -> dict[str, ArrayLike]:
        """Return the starting value of each quantity that the filter adapts, by name.

        Give the values for one run: a number, or an array with one entry a tap. The weights
        ``"w"`` start at zero unless they are listed.
        """
        return {}

    @abstractmethod
    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        """Take one step, by changing ``s.w`` and whatever `start` listed.

        Many independent runs are stepped at once, along the last axis of every array. So sum
        over the taps with ``axis=0``, and choose with `numpy.where` instead of ``if``.

        To take complex signals too, step along ``u.conj()`` and square with ``abs(z) ** 2``.
        All of `s` is then complex, and `run` warns of a rule that forgets.

        Parameters
        ----------
        s : namespace
            The adapted quantities. ``s.w`` has shape (taps, runs); a number has shape (runs,).
        u : array of shape (taps, runs)
            The regressor: ``u[k]`` is the input ``k`` samples ago.
        e : array of shape (runs,)
            The error of the present weights.
        """

    def run(
        self,
        x: ArrayLike,
        d: ArrayLike,
        state: State | None = None,
        *,
        history: bool | str | Iterable[str] = False,
        inputs: int = 1,
    ) -> Result:
        """Adapt the weights so that filtering `x` gives `d`.

        Parameters
        ----------
        x : array
            The input, real or complex. Integers are taken at face value, not scaled.
        d : array
            The desired signal, as long as `x`. The output ``weights @ u`` has no conjugate.
        state : State, optional
            ``result.state`` of the previous chunk. Parameters may differ between chunks.
        history : bool or names
            What to record at every sample. True records all but matrices (RLS's ``"P"``).
        inputs : int
            For several inputs, give `x` the shape (samples, inputs). `taps` counts all the
            weights, and ``weights.reshape(-1, inputs)[k, c]`` multiplies ``x[i - k, c]``.

        Raises
        ------
        DivergenceError
            If the error passes a thousand times the largest ``abs(d)``, or a value overflows.
        """
        from qlms_lib._engine.single import run  # here, so that Numba loads only when it is needed

        return run(self, *checks.inputs_and_desired(x, d, inputs, self.taps), state, history)

    def _divergence_advice(self, signal_levels: Levels) -> str:
        """Say what to change after a divergence."""
        return "Lower its step size, and check the signs and any division in its update."

    def _warnings(self, signal_levels: Levels) -> Iterator[tuple[str, str, float]]:
        """Yield each reason to distrust a finished run, with a parameter and a better value."""
        return iter(())


def _annotations(cls: type) -> dict[str, Any]:
    if sys.version_info >= (3, 14):  # where an annotation may name something that is defined later
        import annotationlib

        return annotationlib.get_annotations(cls, format=annotationlib.Format.FORWARDREF)
    return inspect.get_annotations(cls)


def _refuse_assignment(self: AdaptiveFilter, name: str, value: object) -> None:
    raise FrozenInstanceError(
        f"A filter cannot be changed, so {name!r} cannot be set. Make another with "
        "dataclasses.replace, or list what your own filter adapts in start() and keep it in s."
    )


AdaptiveFilter.__setattr__ = _refuse_assignment  # type: ignore[method-assign, assignment]
