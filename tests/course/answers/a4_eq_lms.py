from answers import borrowed, constant, fair, slip

WRONG = [
    [
        slip("eq-lms", "abs(error)", "error", "you kept its sign"),
        slip("prediction", "(10**0.1 - 1) * floor", "floor", "transient equals the floor"),
        constant("misprint", "find_misprint", "7, 8.9e-5", "sound table"),
    ],
    [
        slip("cell", "10 * np.log10", "20 * np.log10", "usual decibels"),
        slip("prediction", "if decay <= 0:", "if mu >= 2:", "With an unstable step"),
        slip("misprint", "range(-3, 4)", "[-1]", "planted misprint"),
    ],
    [
        borrowed(
            "eq-lms",
            "import qlms_lib as ql\n"
            "def eq_lms(x, d, mu, top, q0):\n"
            "    rule = ql.EqLMS(len(q0), mu, top, q0)\n"
            "    h = rule.run([*x, 0], [*d, 0], history=True).history\n"
            "    return h['w'], h['q']",
        ),
        constant("cell", "steady_state_db", "-23.42", "seed makes no difference"),
        constant("prediction", "convergence_point", "611", "With a long step"),
    ],
    [
        slip("cell", "range(runs)", "range(20)", "runs makes no difference"),
        slip(
            "prediction",
            "    return np.log(",
            "    deviation, count = 10, 0\n"
            "    while deviation > 10**0.1 * floor:\n"
            "        deviation, count = deviation - decay * (deviation - floor), count + 1\n"
            "    return count or np.log(",
            "not a loop",
        ),
        # The reference would call that loop until the time limit.
        constant("misprint", "find_misprint", "None", "you find none"),
    ],
    [
        slip("eq-lms", "qs[0] = q0", "qs[0] = np.minimum(q0, 1 / lambda_max)", "above the cap"),
        slip("cell", "default_rng(seed)", "default_rng()", "same seed gives another result"),
        slip("misprint", "range(-3, 4)", "range(-2, 4)", "1000 times the true mu"),
    ],
]

FAIR = [
    [
        fair("eq-lms", "return weights, qs", "q0[:] = qs[-1]\n    return weights, qs"),
        fair("cell", "for _ in range(runs):", "for generator in generator.spawn(runs):"),
        fair("cell", "weights[-(samples // 10) :]", "weights[int(0.9 * samples) : samples]"),
        fair("prediction", "return np.log(", "return 1 + np.log("),
        fair(
            "misprint",
            "misfit(mu, snr_db, iterations) > np.log(2)",
            "abs(iterations / convergence_point(mu, snr_db) - 1) > 0.4",
        ),
    ],
]
