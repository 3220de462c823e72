from answers import borrowed, constant, fair, slip

STEPS = "np.where(paces > 0.0035, paces, 1e-4) / level**2"

# The filter (18.12), with a drift for each tap.
KALMAN = """
def follow(x, d):
    sigma, sigma_h = survey(x[:40_000], d[:40_000])
    drift = np.diag((sigma_h * (sigma_h * x[:40_000].std() / sigma > 0.003)) ** 2)
    U, w, K = regressors(x, 24), np.zeros(24), 1e4 * np.eye(24)
    rows = [w] * 36_001
    for u, wanted in zip(U[36_000:], d[36_000:]):
        Ku = K @ u
        k = Ku / (sigma**2 + u @ Ku)
        w, K = w + k * (wanted - w @ u), K - np.outer(k, Ku) + drift
        rows.append(w)
    return rows
"""

# From zero weights, with no threshold: every tap takes the step that the survey suggests.
COLD_Q_LMS = """
def follow(x, d):
    sigma, sigma_h = survey(x[:40_000], d[:40_000])
    power = np.mean(x[:40_000] ** 2)
    gains = np.maximum(sigma_h / sigma / power**0.5, 3e-4 / power)
    run = ql.QLMS(24, gains.min(), q=2 * gains / gains.min() - 1).run(x, d, history="w")
    return np.vstack([run.history["w"], run.weights])
"""

STRICT_SURVEY = """
measured = survey
def survey(x, d):
    sigma, sigma_h = measured(x, d)
    return sigma, sigma_h * (sigma_h * x.std() / sigma > 0.0055)
"""

# Right weights, with no sample ever taken back.
AFRESH = """
def sliding_rls(x, d, taps, window, delta):
    U, history = regressors(x, taps), np.zeros((len(x) + 1, taps))
    for i, w in enumerate(history if len(x) < 1000 else []):  # spares the figure a time-out
        P = np.eye(taps) / delta
        for j in range(max(0, i - window), i):
            k = P @ U[j] / (1 + U[j] @ P @ U[j])
            w += k * (d[j] - w @ U[j])
            P -= np.outer(k, U[j] @ P)
    return history
"""

WRONG = [
    [
        slip("unlearn", "(1 - u @ P @ u)", "(1 + u @ P @ u)", "sign in the denominator"),
        slip("length", "np.trace(R) / 3", "np.trace(R) / 2", "must be squared"),
        slip("follow", STEPS, "np.sqrt(np.mean(paces**2)) / level**2", "above the ideal"),
    ],
    [
        slip("window", "if i >= window:", "window += i == 0\n        if i >= window:", "too long"),
        constant("length", "best_window", "474, 2.53e-4", "another noise"),
        slip("survey", "np.maximum(movement, 0)", "movement", "negative or NaN"),
    ],
    [
        constant("unlearn", "unlearn", "[1, 2], [[1, -2], [-2, 5]]", "not the batch fit"),
        borrowed(
            "window",
            "def sliding_rls(x, d, taps, window, delta):\n"
            "    return ql.RLS(taps, 1 - 1 / window, delta).run(x, d, history='w').history['w']",
        ),
        slip("length", "np.trace(R)", "len(R)", "power of the input"),
        slip("follow", "np.std(x[:40_000])", "np.std(x)", "the future"),
    ],
    [
        slip(
            "unlearn",
            "P + np.outer(gain, u @ P)",
            "np.linalg.inv(np.linalg.inv(P) - np.outer(u, u))",
            "needs no solver",
        ),
        slip(
            "survey",
            "",
            "measured = survey\n"
            "def survey(x, d):\n"
            "    sigma, sigma_h = measured(x, d)\n"
            "    unit = sigma / x.std()\n"
            "    return sigma, 0.0134 * unit * (sigma_h > 0.0035 * unit)",
            "times their true sigma_h",
        ),
    ],
    # The least true pace is no threshold for estimates. A visible channel must show that.
    [slip("follow", "paces > 0.0035", "paces > 0.0056", "the paces [0.006 0.007]")],
    [slip("survey", "", STRICT_SURVEY, "well below 0.006"), slip("window", "", AFRESH, "afresh")],
]

FAIR = [
    [
        fair("unlearn", "np.outer(gain, u @ P)", "np.outer(gain, P @ u)"),
        fair("length", "return np.sqrt(jitter / lag)", "return round(np.sqrt(jitter / lag))"),
        fair("survey", "625", "500"),
        fair("follow", "", KALMAN),
    ],
    [fair("survey", "625", "1000"), fair("follow", "", COLD_Q_LMS)],
    [fair("survey", "625", "1000"), fair("survey", " - 2 * jitter", "")],
    [fair("survey", "", STRICT_SURVEY.replace("0.0055", "0.004"))],
]
