from answers import borrowed, constant, fair, slip

# Its q never looks at the error: it restarts when the jump of Task 3 is due.
TIMER = """
class ScaleFreeEqLMS(ql.AdaptiveFilter):
    def start(self):
        return {"q": np.ones(self.taps), "n": 0.0}

    def update(self, s, u, e):
        energy = (u**2).sum(axis=0)
        s.n += 1
        s.w += (s.n > self.taps) * e * s.q * u / np.where(energy > 0, energy, 1)
        age = (s.n / self.taps) % 150
        s.q = np.roll(s.q, 1, axis=0)
        s.q[0] = np.minimum(0.8, 5 / (age + 1))
"""

# Another timer: after Task 3's floor, it holds a step that gets by wherever the jump comes.
HEDGED_TIMER = TIMER.replace("(s.n / self.taps) % 150", "s.n / self.taps").replace(
    "np.minimum(0.8, 5 / (age + 1))", "np.where(age < 150, np.minimum(0.8, 5 / (age + 1)), 0.145)"
)


def by_error_share(gain):
    """The first hint's design. The greater the gain, the higher its floor at a low SNR."""
    return f"""
class ScaleFreeEqLMS(ql.AdaptiveFilter):
    def start(self):
        return dict(q=np.ones(self.taps), powers=np.zeros(3), n=0.0)

    def update(self, s, u, e):
        s.n += 1
        now = np.array([e**2, (e + (s.w * u).sum(axis=0)) ** 2, (u**2).mean(axis=0)])
        s.powers += (now - s.powers) / np.minimum(s.n, 2 * self.taps)
        _, desired, level = np.where(s.powers > 0, s.powers, 1)
        s.w += (s.n > self.taps) * e * s.q * u / ((u**2).sum(axis=0) + level)
        newest = ({gain} * s.powers[0] / desired + s.q.sum(axis=0)) / (self.taps + 1)
        s.q = np.vstack([np.minimum(newest, 1), s.q[:-1]])
"""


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
    [
        slip("design", "", TIMER, "not the clock"),
        slip("design", "", TIMER, "a jump after more than 150M samples", "recovery-test"),
    ],
    [slip("design", "", HEDGED_TIMER, "does not wake", "recovery-test")],
    [slip("design", "", by_error_share(8), "an SNR of 16 dB", "floor-test")],
]

FAIR = [[fair("design", "", by_error_share(2))]]
