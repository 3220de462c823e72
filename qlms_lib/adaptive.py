"""What all adaptive filters share: their base class, and its `run`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import FrozenInstanceError, dataclass
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, Self, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support import checks, compiled_classes, parameters
from qlms_lib._support.checks import Array
from qlms_lib._support.levels import Concern, Levels
from qlms_lib.results import DivergenceError, Result, State

if TYPE_CHECKING:
    from qlms_lib._engine.streaming import Stream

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
    _uncompiled = None  # in the class that `compiled` makes, the class that it was made from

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
        own = cls.__annotations__ = parameters.listed_in(cls)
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
        weights: ArrayLike | None = None,
        adapt: ArrayLike = True,
    ) -> Result:
        """Adapt the weights so that filtering `x` gives `d`.

        Parameters
        ----------
        x : array
            The input, real or complex. Integers are taken at face value, not scaled.
        d : array
            The desired signal, as long as `x`. The output ``weights @ u`` has no conjugate.
        state : State, optional
            ``result.state`` of the previous chunk. Parameters may differ between chunks, and a
            chunk that has a state may be empty. Each warning is given once for the whole signal.
        history : bool or names
            What to record at every sample. True records all but matrices (RLS's ``"P"``).
        inputs : int
            For several inputs, give `x` the shape (samples, inputs). `taps` counts all the
            weights, and ``weights.reshape(-1, inputs)[k, c]`` multiplies ``x[i - k, c]``.
        weights : array, optional
            The weights to start from. With a `state`, they replace its weights.
        adapt : bool, or one bool a sample
            Where this is False, the filter gives its output but `update` is not called. A block
            filter leaves such samples out of its step, and skips a block that ends with one.

        Raises
        ------
        DivergenceError
            If the error passes a thousand times the largest ``abs(d)`` so far, or a value
            overflows. An error that the starting weights explain, or a frozen one, does not count.
        """
        from qlms_lib._engine.single import run  # here, so that Numba loads only when it is needed

        inputs = checks.input_count(inputs, self.taps)
        if state is not None and checks.is_empty(x) and checks.is_empty(d):
            x, d = np.empty((0, inputs)), np.empty(0)
        else:
            x, d = checks.inputs_and_desired(x, d, inputs)
        return run(self, x, d, state, weights, checks.frozen_samples(adapt, len(d)), history)

    def stream(
        self, state: State | None = None, *, weights: ArrayLike | None = None, inputs: int = 1
    ) -> "Stream":
        """Return an object that filters a sample at a time, for a loop in which d depends on y.

        Its ``filter(x)`` shifts one sample into the delay line and returns the output. After that,
        ``adapt(d)`` takes one step and returns the error. Leave it out to freeze the filter for
        that sample. The attributes ``weights`` and ``state`` are copies, as in a `Result`.

        The arguments, results and `DivergenceError` are those of `run`. The warnings are too, but
        they come up to 1024 samples late, or when ``state`` is read.

        Examples
        --------
        >>> import qlms_lib as ql
        >>> stream = ql.LMS(taps=2, mu=0.5).stream()
        >>> for x, d in [(1, 1), (2, 4)]:
        ...     print(stream.filter(x), stream.adapt(d))
        0.0 1.0
        1.0 3.0
        >>> stream.weights
        array([3.5, 1.5])
        """
        from qlms_lib._engine.streaming import Stream

        return Stream(self, state, weights, checks.input_count(inputs, self.taps))

    def compiled(self) -> Self:
        """Return an equal filter whose `update` runs through Numba, many times faster.

        Compiling takes a few seconds, once for each class in each process, and again if the rule
        or a global value that it reads has changed. The compiled steps are checked against the
        NumPy rule, here and during the work. A built-in filter is compiled already. Where Numba
        is not installed, the NumPy rule runs.

        Raises
        ------
        TypeError
            If Numba cannot take a line of the rule, or gives other results, as for a random rule.
        """
        if self._uncompiled or "_twin" in vars(type(self)):
            return self
        from qlms_lib._engine.probes import require_compiled_rule_to_agree

        fast: Self = compiled_classes.as_compiled(type(self), vars(self))
        require_compiled_rule_to_agree(fast)
        return fast

    def _for_inputs(self, inputs: int) -> Self:
        """Return the filter to run on so many inputs, if its rule must know their number."""
        return self

    def _divergence_advice(self, signal_levels: Levels) -> str:
        """Say what to change after a divergence."""
        return "Lower its step size, and check the signs and any division in its update."

    def _warnings(self, signal_levels: Levels) -> Iterator[Concern]:
        """Yield each reason to distrust the run so far."""
        return iter(())


def _refuse_assignment(self: AdaptiveFilter, name: str, value: object) -> None:
    raise FrozenInstanceError(
        f"A filter cannot be changed, so {name!r} cannot be set. Make another with "
        "dataclasses.replace, or list what your own filter adapts in start() and keep it in s."
    )


AdaptiveFilter.__setattr__ = _refuse_assignment  # type: ignore[method-assign, assignment]
