from answers import borrowed, constant, fair, slip

WRONG = [
    [
        slip(
            "lms",
            "return errors, w",
            "return errors, w[::-1]",
            "your taps are in reverse order",
        ),
        slip("nlms", "eps + u @ u", "eps + np.sqrt(u @ u)", "not by its square"),
        slip("limit", "return safe", "return 2 / np.mean(x**2)", "bounds only the mean"),
    ],
    [
        slip(
            "lms",
            "w += mu * errors[i] * u",
            "w += mu * errors[i] * u; errors[i] = d[i] - w @ u",
            "the error is taken after the update",
        ),
        slip("nlms", "if energy > 0:", "if True:", "silence with eps = 0"),
        slip(
            "limit", "return safe", "return 2 / (taps * np.mean(x**2))", "With very faint signals"
        ),
    ],
    [
        constant(
            "lms", "lms", "[2 - a[2][0], -1, 1.5, -0.125], [-0.40625, 0.53125]", "With more taps"
        ),
        constant("limit", "stability_limit", "0.5", "too low"),
        borrowed(
            "nlms",
            "from qlms_lib import NLMS as Mine\n"
            "def nlms(x, d, w0, mu, eps):\n"
            "    r = Mine(len(w0), mu, eps).run(x, d)\n"
            "    return r.error, r.weights",
        ),
    ],
    [
        slip("regressors", "[::-1]", "", "your taps are in reverse order"),
        borrowed(
            "lms",
            "import qlms_lib\n"
            "class Mine(qlms_lib.LMS):\n"
            "    pass\n"
            "def lms(x, d, w0, mu):\n"
            "    r = Mine(len(w0), mu).run(x, d)\n"
            "    return r.error, r.weights",
        ),
    ],
    [
        slip("lms", "np.array(w0, dtype=float)", "np.asarray(w0, dtype=float)", "changes w0"),
        slip("nlms", "np.array(w0, dtype=float)", "np.zeros(len(w0))", "Start from w0"),
        slip("limit", "1000 * abs(d).max()", "1000", "relative to the largest |d|"),
    ],
]

FAIR = [
    [
        fair(
            "regressors",
            "",
            "def regressors(x, taps):\n"
            "    from scipy.linalg import toeplitz\n"
            "    return toeplitz(x, np.zeros(taps))",
        ),
        fair("lms", "return errors, w", "return list(errors), list(w)"),
        fair("nlms", "if energy > 0:", "if energy > 1e-3:"),
        fair("limit", "abs(errors)", "np.abs(errors)"),
        fair(
            "limit",
            "    safe = 1 / (taps * np.max(x**2))\n"
            "    while survives(2 * safe):\n"
            "        safe *= 2\n"
            "    unsafe = 2 * safe\n",
            "    safe, unsafe = 1e-6, 1e6\n",
        ),
    ],
]
