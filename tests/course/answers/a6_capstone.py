from answers import borrowed, constant, slip

WRONG = [
    [
        slip("retune", "a**2 * b", "a**2", "the step is not"),
        slip(
            "design",
            "np.where(bottom > 0, bottom, 1)",
            "(bottom + 1e-12)",
            "depend on the scale",
        ),
    ],
    [
        constant("retune", "retuned", "0.005, 0.2", "cap must scale"),
        slip(
            "design",
            "(2 * explained**1.5 + s.q.sum(axis=0)) / (self.taps + 1)",
            "s.q[0] / (1 + s.q[0] / (5 * self.taps))",
            "does not grow again",
            "recovery-test",
        ),
    ],
    [slip("design", "2 * explained**1.5", "0.5", "does not shrink enough", "floor-test")],
    [borrowed("design", "class ScaleFreeEqLMS(ql.EqLMS):\n    mu: float = 0.05")],
    [
        borrowed(
            "design",
            "class ScaleFreeEqLMS(ql.AdaptiveFilter):\n"
            "    def start(self):\n"
            "        return {'q': np.ones(self.taps)}\n"
            "    def update(self, s, u, e):\n"
            "        ql.EqLMS(self.taps, 0.05).update(s, u, e)",
            "floor-test",
        ),
    ],
]

FAIR = []
