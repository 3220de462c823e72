"""Affine projection: NLMS on several samples at once."""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support.checks import Array, count, require_number, settle
from qlms_lib._support.levels import Concern, Levels, advice
from qlms_lib.adaptive import _LineStyle, _Twin
from qlms_lib.filters._shared import _NormalisedAdvice, _WithStepSize

# Below this share of a regressor's energy, eps is lost in rounding and a tone leaves no solution.
_LEAST_EPS = 1e-14


class AffineProjection(_NormalisedAdvice, _WithStepSize):
    r"""Affine projection: :math:`w \leftarrow w + \mu U^T (U U^T + \epsilon I)^{-1} (d - U w)`.

    The rows of U are the last `order` regressors, and d holds their desired values. Keeps
    ``"U"``, ``"d"`` and :math:`U U^T` as ``"gram"``.

    Parameters
    ----------
    taps : int
    mu : float
        The step size, stable below 2.
    order : int
        How many samples each step fits. 1 is NLMS. More is faster on coloured input, but raises
        the floor and the cost. Keep it well below `taps`, and the same in every chunk.
    eps : float
        As in `NLMS`, but above 0.

    Examples
    --------
    >>> AffineProjection(taps=2, mu=1, order=2, eps=1).run([1, 2], [1, 4]).weights
    array([1.375, 0.625])
    """

    order: int
    eps: float = 1e-3
    _line_style = _LineStyle("affine projection", "#8C510A", (0, (3, 1)))
    _poor_input = "faint or nearly periodic"

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, order=count("order", self.order))
        require_number(self, "eps", above=0)

    def start(self) -> dict[str, ArrayLike]:
        rows = self.order
        return {
            "U": np.zeros((rows, self.taps)),
            "gram": np.zeros((rows, rows)),
            "d": np.zeros(rows),
        }

    def update(self, s: SimpleNamespace, u: Array, e: Array) -> None:
        s.U = np.vstack([u[None], s.U[:-1]])
        s.d = np.vstack([e + (s.w * u).sum(axis=0), s.d[:-1]])
        s.gram = np.einsum("jkr,lkr->jlr", s.U, s.U.conj())
        errors = s.d - (s.U * s.w).sum(axis=1)
        gram = np.moveaxis(s.gram, -1, 0)  # solve wants the runs first
        padding = np.eye(self.order) * np.maximum(self.eps, _LEAST_EPS * gram.real)
        shares = np.linalg.solve(gram + padding, errors.T[..., None])[..., 0]
        s.w += self.mu * np.einsum("jkr,rj->kr", s.U.conj(), shares)

    def _twin(self) -> _Twin:
        return "affine_projection", [self.mu, self.eps, _LEAST_EPS, self.order]

    def _warnings(self, signal_levels: Levels) -> Iterator[Concern]:
        yield from super()._warnings(signal_levels)
        # The step whitens x, and so magnifies the noise wherever x is weak.
        energy = signal_levels.input_powers.mean() * self.taps
        lags = min(self.order, signal_levels.lags)
        if self.eps < 1e-5 * energy and signal_levels.weakest_share(lags) < 1e-5:
            problem = "x is nearly periodic, so any noise in d drives the weights"
            yield advice("periodic", problem, "eps", energy / 100)
