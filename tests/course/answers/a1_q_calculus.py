from answers import borrowed, constant, fair, slip

WRONG = [
    [
        slip(
            "by-hand",
            "(q + 1) * w * u**2 - 2 * d * u",
            "-(q + 1) * (d - w * u) * u",
            "chain rule",
        ),
        slip(
            "polynomial",
            "np.cumsum(float(q) ** np.arange(len(coefficients) - 1))",
            "np.arange(1, len(coefficients))",
            "ordinary derivative",
        ),
        slip("derivative", "abs((q - 1) * x) < 1e-7", "(q - 1) * x == 0", "six digits at x"),
        slip("integral", "np.ceil(np.log(1e-12) / np.log(q))", "100", "stops too soon"),
        slip("gradient", "q[k])", "q[0])", "the first q"),
    ],
    [
        slip(
            "by-hand",
            "-1 / (q * x**2)",
            "(1 / (q * x) - 1 / x) / ((q - 1) * x)",
            "cancel the factor",
        ),
        constant("polynomial", "dq_polynomial", "[3, -3, 14]", "With a constant"),
        constant("integral", "q_integral", "6 if a[2] == 0.5 else 1", "With q = 0.999"),
        borrowed("derivative", "from qlms_lib import jackson_derivative as dq"),
        borrowed("gradient", "from qlms_lib import q_gradient as dq_gradient"),
    ],
    [
        # The definition, with a special case: nothing was worked out by hand.
        slip(
            "by-hand",
            "1 / ((np.sqrt(q) + 1) * np.sqrt(x))",
            "0.5 / x**0.5 if q == 1 else ((q * x) ** 0.5 - x**0.5) / ((q - 1) * x)",
            "make no special case",
        ),
        slip(
            "polynomial",
            "np.cumsum(float(q) ** np.arange(len(coefficients) - 1))",
            "(q ** np.arange(1, len(coefficients)) - 1) / (q - 1)",
            "With q = 1",
        ),
        slip("integral", "np.ceil(np.log(1e-12) / np.log(q))", "2000", "With q = 0.999"),
        slip("gradient", "range(len(w))", "range(2)", "With three weights"),
    ],
]

FAIR = [
    [
        fair("by-hand", "1 / ((np.sqrt(q) + 1) * np.sqrt(x))", "1 / ((q * x) ** 0.5 + x**0.5)"),
        fair(
            "polynomial",
            "",
            "def dq_polynomial(coefficients, q):\n"
            "    coefficients.pop(0)\n"
            "    return [c * sum(q**k for k in range(n + 1)) for n, c in enumerate(coefficients)]",
        ),
        # Nothing forbids working in the array that was given.
        fair(
            "derivative",
            "",
            "def dq(f, x, q):\n"
            "    if x.dtype != float:\n"
            "        x = x.astype(float)\n"
            "    tiny = abs((q - 1) * x) < 1e-7\n"
            "    right = np.where(tiny, x + 1e-5, q * x)\n"
            "    x[tiny] -= 1e-5\n"
            "    return (f(right) - f(x)) / (right - x)",
        ),
        fair("gradient", "w[k : k + 1]", "np.array([w[k]])"),
        fair(
            "integral",
            "",
            "def q_integral(f, b, q):\n"
            "    total, ratio = 0, 1\n"
            "    while ratio > 1e-7:\n"
            "        total, ratio = total + ratio * f(ratio * b), ratio * q\n"
            "    return (1 - q) * b * total",
        ),
    ],
]
