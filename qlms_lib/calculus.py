"""q-calculus: numbers, derivatives, the exponential and the integral."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlms_lib._support import checks
from qlms_lib._support.checks import Array
from qlms_lib._support.secant import evaluate, secant_slope


def q_number(n: ArrayLike, q: float) -> Any:
    r"""Return :math:`[n]_q = (q^n - 1)/(q - 1)`, which is ``n`` at ``q = 1``.

    Parameters
    ----------
    n : float or array
    q : float

    Examples
    --------
    >>> q_number(3, q=2)
    7.0
    """
    n, q = checks.finite_array("n", n), checks.number("q", q)
    if q == 1:
        return _plain(n.copy())
    if (q < 0 and np.any(n % 1)) or (q == 0 and np.any(n < 0)):
        raise ValueError(f"q**n is not a real number for q = {q} and this n. Use q above 0.")
    with np.errstate(over="ignore"):
        rise = q**n - 1
        if q > 0:
            rise = np.where(abs(rise) < 0.5, np.expm1(n * math.log(q)), rise)
        return _representable("[n]_q", rise / (q - 1))


def q_factorial(n: ArrayLike, q: float) -> Any:
    r"""Return :math:`[n]_q! = [1]_q [2]_q \cdots [n]_q`, with :math:`[0]_q! = 1`.

    Parameters
    ----------
    n : int or array of int, at least 0
    q : float

    Examples
    --------
    >>> q_factorial(3, q=2)
    21.0
    """
    n = checks.finite_array("n", n)
    if np.any(n < 0) or np.any(n % 1):
        raise ValueError(f"n must be a whole number, at least 0, not {n}.")
    with np.errstate(over="ignore"):
        products = np.cumprod(np.r_[1.0, q_number(np.arange(1, n.max(initial=0) + 1), q)])
    return _representable("[n]_q!", products[n.astype(int)])


def jackson_derivative(f: Callable[[Any], Any], x: ArrayLike, q: ArrayLike) -> Any:
    r"""Return :math:`D_q f(x) = (f(qx) - f(x)) / ((q - 1) x)`.

    At ``q = 1`` and at ``x = 0`` this is the limit, :math:`f'(x)`. Close to either, the
    quotient would cancel, so it is extrapolated from wider secants: `f` is then also
    evaluated on both sides of `x`.

    Parameters
    ----------
    f : callable
        A real function of one variable.
    x, q : float or array
        Arrays are broadcast against each other.

    Examples
    --------
    >>> jackson_derivative(lambda x: x**2, 3.0, q=2)
    9.0
    """
    x, q = checks.finite_array("x", x), checks.finite_array("q", q)
    return _plain(secant_slope(f, *np.broadcast_arrays(x, q * x)))


def q_gradient(f: Callable[[Array], Any], w: ArrayLike, q: ArrayLike) -> Array:
    r"""Return the Jackson derivative of `f` along each coordinate of `w`.

    Parameters
    ----------
    f : callable
        Maps a vector to one real number.
    w : array
    q : float or array
        One value for all coordinates, or one for each.

    Examples
    --------
    >>> q_gradient(lambda w: w @ w, [1.0, 2.0], q=[2, 3])
    array([3., 8.])
    """
    point = checks.signal("w", w)
    each_q = np.broadcast_to(checks.per_tap("q", q, len(point), -math.inf), point.shape)

    def along(k: int) -> Callable[[float], Any]:
        return lambda value: f(np.r_[point[:k], value, point[k + 1 :]])

    return np.array([jackson_derivative(along(k), point[k], each_q[k]) for k in range(len(point))])


def q_exponential(x: ArrayLike, q: float) -> Any:
    r"""Return :math:`e_q(x) = \sum_n x^n / [n]_q!`, the function that is its own q-derivative.

    Parameters
    ----------
    x : float or array
        For ``q < 1`` the series converges only for ``abs(x) < 1 / (1 - q)``.
    q : float, above 0

    Examples
    --------
    >>> round(q_exponential(1.0, q=2), 6)
    2.384231
    """
    x, q = checks.finite_array("x", x), checks.number("q", q, above=0)
    if q < 1 and np.any(abs(x) * (1 - q) >= 1):
        raise ValueError(
            f"For q = {q} the series converges only for |x| < 1/(1 - q) = {1 / (1 - q):g}, "
            f"but |x| reaches {abs(x).max():g}. Use a smaller x, or q closer to 1."
        )
    # The defining series cancels badly for negative x. Its logarithm's series does not, and
    # e_q(x) = 1 / e_p(-x) with p = 1/q covers q > 1.
    p, z, power = (q, x, 1) if q <= 1 else (1 / q, -x, -1)
    peeled = np.ones_like(x)
    with np.errstate(over="ignore", invalid="ignore"):
        while np.any(far := abs((1 - p) * z) > 0.5) and np.isfinite(peeled).all():
            peeled = peeled * np.where(far, 1 - (1 - p) * z, 1)
            z = np.where(far, p * z, z)
        logarithm = sum(z * ((1 - p) * z) ** (k - 1) / (k * q_number(k, p)) for k in range(1, 56))
        return _representable("e_q(x)", np.exp(power * logarithm) * peeled**-power)


def jackson_integral(f: Callable[[Any], Any], a: float, b: float, q: float) -> float:
    r"""Return :math:`\int_a^b f \, d_q x`, which undoes the Jackson derivative.

    From 0 it is :math:`(1 - q)\, b \sum_k q^k f(q^k b)`, and from `a` it is the difference
    of two such sums. So `f` is sampled all the way down to 0, whatever `a` is.

    Parameters
    ----------
    f : callable
    a, b : float
    q : float, above 0 and at most 1
        ``q = 1`` gives the ordinary integral.

    Examples
    --------
    >>> round(jackson_integral(lambda x: x, 0, 3, q=0.5), 12)
    6.0
    """
    a, b = checks.number("a", a), checks.number("b", b)
    q = checks.number("q", q, above=0, at_most=1)
    if 1 - q > 1e-5:
        return _jackson_sum(f, b, q) - _jackson_sum(f, a, q)

    # Millions of terms would be needed. Euler and Maclaurin's formula is off by O((1 - q)^2).
    from scipy.integrate import quad

    def value(at: float) -> float:
        return float(evaluate(f, np.array(at)))

    # Like the Jackson sum, look at every scale near 0, or a wide range would hide a narrow f.
    scales = np.outer([a, b], 0.1 ** np.arange(1, 13)).ravel()
    breaks = sorted({at for at in (0.0, *scales) if min(a, b) < at < max(a, b)}) or None
    ordinary, error, *_ = quad(
        value, a, b, points=breaks, epsabs=0, epsrel=1e-11, limit=300, full_output=True
    )
    # At a pole quad can extrapolate to a confident, wrong number.
    pole = a * b <= 0 and any(
        0 < abs(value(1e-15 * end)) <= 1e-15 * abs(value(1e-30 * end)) for end in (a, b) if end
    )
    if pole or error > 1e-6 * max(abs(ordinary), 1):
        raise ValueError(f"The integral does not converge. Keep poles of f out of [{a:g}, {b:g}].")
    if q == 1:
        return float(ordinary)
    ends = (b and b * value(b)) - (a and a * value(a))
    return float((1 - q) * (ordinary / -math.log(q) + ends / 2))


def _jackson_sum(f: Callable[[Any], Any], end: float, q: float) -> float:
    if end == 0:
        return 0.0
    ratios = q ** np.arange(math.ceil(math.log(1e-4) / math.log(q)))
    total = size = 0.0
    first = end
    while abs(first * ratios[-1]) > 1e-300:
        nodes = first * ratios
        terms = (1 - q) * nodes * evaluate(f, nodes)
        total, size = total + terms.sum(), size + abs(terms).sum()
        first = nodes[-1] * q
        if abs(first / end) < 1e-17 and abs(terms).sum() <= 1e-16 * size:
            return float(total)
    raise ValueError("The Jackson sum does not converge: f must grow more slowly than 1/x near 0.")


def _representable(what: str, values: Array) -> Any:
    if not np.isfinite(values).all():
        raise ValueError(f"{what} overflows a 64-bit float. Use smaller arguments.")
    return _plain(values)


def _plain(values: Array) -> Any:
    return values if np.ndim(values) else float(values)
