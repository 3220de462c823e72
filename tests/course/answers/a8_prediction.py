from answers import borrowed, constant, fair, slip

FILLING = "mended[near] = fill(heard[near], a)"
FITTING = "np.hamming(len(piece)) * piece"

# Least squares on the good samples alone, forwards and backwards, in a single pass.
COVARIANCE = """
def mend(heard):
    order, out = 16, heard.copy()
    for start, stop in gaps(heard):
        piece = heard[start - 120 : stop + 120]
        rows = np.lib.stride_tricks.sliding_window_view(piece, order + 1)
        rows = rows[np.isfinite(rows).all(axis=1)]
        rows = np.vstack([rows, rows[:, ::-1]])
        a = np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0]
        out[start - 120 : stop + 120] = fill(piece, a)
    return out
"""

NORMAL_EQUATIONS = """
def fill(x, a):
    def errors(signal):
        return np.convolve(signal, np.r_[1, -a], "valid")

    lost, out = np.flatnonzero(np.isnan(x)), np.where(np.isnan(x), 0, x)
    if len(lost):
        B = np.array([errors(np.arange(len(x)) == i) for i in lost])
        out[lost] = np.linalg.solve(B @ B.T, -B @ errors(out))
    return list(out)
"""

STRAIGHT = """
def mend(heard):
    good = np.flatnonzero(~np.isnan(heard))
    return np.interp(np.arange(len(heard)), good, heard[good])
"""

ONE_AT_A_TIME = """
together = fill
def fill(x, a):
    out = np.nan_to_num(x)
    for start, stop in gaps(x):
        out[start:stop] = np.nan
        out = together(out, a)
    return out
"""

WRONG = [
    [
        slip("reflections", "kappa * a[::-1]", "kappa * a", "mirror order"),
        slip("forecast", "np.cumsum(response**2)", "response**2", "must be added up"),
        slip("mend", FITTING, "mended[:8000]", "you score"),
    ],
    [
        slip("reflections", " / (1 - kappa**2)", "", "brings a division"),
        constant("fill", "fill", "[2, 4, 8]", "the whole signal"),
        slip(
            "mend",
            FILLING,
            "mended[start:stop] = forecast(a, 1, heard[start - order : start], stop - start)[0]",
            "use both sides",
        ),
    ],
    [
        constant("reflections", "reflections", "[0.8, -2 / 3]", "order 3"),
        slip("forecast", "a[::-1] @", "a @", "multiplies the newest"),
        slip("fill", "np.nan_to_num(x)", "np.nan_to_num(x, copy=False)", "changes an array"),
        borrowed("mend", "def mend(heard):\n    return datasets.speech(round(len(heard) / 7.1))"),
    ],
    [
        slip("forecast", "J * np.cumsum", "np.cumsum", "the power J"),
        slip("mend", "", STRAIGHT, "you score"),
        slip("fill", "", ONE_AT_A_TIME, "solved together"),
    ],
]

FAIR = [
    [fair("fill", "", NORMAL_EQUATIONS), fair("mend", "", COVARIANCE)],
    [fair("mend", "20, 160,", "10, 110,"), fair("mend", "range(3)", "range(2)")],
]
