from answers import borrowed, constant, slip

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
        slip("derivative", "abs((q - 1) * x) < 1e-7", "(q - 1) * x == 0", "very near"),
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
        constant("polynomial", "dq_polynomial", "[3, -3, 14]", "another polynomial"),
        constant("integral", "q_integral", "6 if a[2] == 0.5 else 1", "another integral"),
        borrowed("derivative", "from qlms_lib import jackson_derivative as dq"),
        borrowed("gradient", "from qlms_lib import q_gradient as dq_gradient"),
    ],
]

FAIR = []
