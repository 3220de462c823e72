from answers import borrowed, constant, slip

WRONG = [
    [
        slip("eq-lms", "abs(error)", "error", "you kept its sign"),
        slip("prediction", "(10**0.1 - 1) * floor", "floor", "transient equals the floor"),
        constant("misprint", "find_misprint", "7, 8.9e-5", "sound table"),
    ],
    [
        slip("cell", "10 * np.log10", "20 * np.log10", "usual decibels"),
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
        constant("cell", "steady_state_db", "-23.42", "another SNR"),
        constant("prediction", "convergence_point", "611", "another step size"),
    ],
]

FAIR = []
