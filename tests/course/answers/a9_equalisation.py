from answers import borrowed, constant, fair, slip

TURNING = "theta += mu * (z * np.conj(symbols[-1])).imag"
SETTINGS = "16, 15, 0.05"

# The Wiener filter for a regressor that holds both the samples and the decided symbols.
STACKED = """
def best_feedback(h, noise, taps, back, delay):
    A = np.zeros((taps + back, len(h) + taps + back), complex)
    for k in range(taps):
        A[k, k : k + len(h)] = h
    for k in range(back):
        A[taps + k, delay + 1 + k] = -1
    R = A.conj() @ A.T + np.diag([noise] * taps + [0] * back)
    both = np.linalg.inv(R) @ A[:, delay].conj()
    return list(both[:taps]), list(both[taps:]), 1 - A[:, delay] @ both
"""

# A coarse search that leaves h out, by the spectra of x times the delayed symbols.
BY_SPECTRA = """
def sound(x, preamble):
    from scipy.optimize import minimize_scalar

    S = regressors(preamble, 4)

    def fit(omega):
        return np.linalg.lstsq(S * np.exp(1j * omega * np.arange(200))[:, None], x, rcond=None)

    spectrum = np.sum(abs(np.fft.fft(x * S.T.conj(), 1024)) ** 2, axis=0)
    rough = 2 * np.pi * np.fft.fftfreq(1024)[spectrum.argmax()]
    omega = minimize_scalar(lambda o: fit(o)[1][0], bounds=(rough - 0.01, rough + 0.01)).x
    return omega, fit(omega)[0], fit(omega)[1][0] / 200
"""

# The best linear equaliser, and then the angle.
LINEAR = """
def receive(x, preamble):
    omega, h, noise = sound(x[:200], preamble)
    w, _, _ = best_feedback(h, noise, 81, 0, 42)
    y = np.convolve(x * np.exp(-1j * omega * np.arange(len(x))), w)[42:5242]
    return (y * np.exp(-1j * follow_angle(y, 0.05)[:-1]))[200:]
"""

# Tasks 2 and 3, one after the other.
ANGLE_AFTERWARDS = """
def receive(x, preamble):
    omega, h, noise = sound(x[:200], preamble)
    w, b, _ = best_feedback(h, noise, 16, 3, 15)
    y = equalise(x * np.exp(-1j * omega * np.arange(len(x))), preamble, w, b, 15, 0)
    return (y * np.exp(-1j * follow_angle(y, 0.05)[:-1]))[200:5200]
"""

# The angle comes off the samples, before the forward weights, and is stepped by a true angle.
ANGLE_FIRST = """
def receive(x, preamble):
    omega, h, noise = sound(x[:200], preamble)
    w, b, _ = best_feedback(h, noise, 8, 5, 7)
    theta, u, past, outputs = 0.0, np.zeros(8), np.zeros(5), []
    for i in range(5207):
        u = np.append(x[i] * np.exp(-1j * (omega * i + theta)), u[:-1])
        if i >= 7:
            outputs.append(w @ u - b @ past)
            symbol = preamble[i - 7] if i < 207 else decide(outputs[-1])
            theta += 0.06 * np.angle(outputs[-1] / symbol)
            past = np.append(symbol, past[:-1])
    return outputs[200:]
"""

DOWNHILL = """
def sound(x, preamble):
    from scipy.optimize import minimize

    def fit(omega):
        stilled = x * np.exp(-1j * omega * np.arange(200))
        return np.linalg.lstsq(regressors(preamble, 4), stilled, rcond=None)

    omega = minimize(lambda o: fit(o[0])[1][0], [0.0], method="Nelder-Mead").x[0]
    return omega, fit(omega)[0], fit(omega)[1][0] / 200
"""

WRONG = [
    [
        slip("design", "left.conj() @ left.T", "H.conj() @ H.T", "linear equaliser"),
        slip("loop", "b - step * past.conj()", "b + step * past.conj()", "the step of b"),
        slip("angle", "(z * np.conj(decide(z))).imag", "np.angle(z / decide(z))", "not the slope"),
        slip("sound", "", DOWNHILL, "all of its range"),
    ],
    [
        slip("design", "left.conj() @ left.T", "left @ left.conj().T", "but the least is"),
        slip("loop", "np.append(symbol, past)", "np.append(y, past)", "not the output"),
        constant("angle", "follow_angle", "[0, 0.1, 0.0352748, -0.0489075]", "N + 1 angles"),
        slip("sound", "leftovers[best] / (len(x) - 4)", "leftovers[best]", "of one sample"),
    ],
    [
        slip("design", "np.delete(H, decided, axis=1)", "H[:, : delay + 1]", "too few feedback"),
        slip("loop", "mu * (symbol - y)", "mu * (symbol - y) * (n < len(known))", "goes on after"),
        slip("angle", "decide(z)", "decide(y[i])", "from z, not from y"),
        slip("sound", "fits[:, best]", "fits[:, best].conj()", "conjugated"),
    ],
    [
        borrowed(
            "loop",
            "def equalise(x, known, w, b, delay, mu):\n"
            "    return ql.LMS(len(w), 0.1).run(x[: len(known)], known).output",
        ),
        slip("receive", "", LINEAR, "needs feedback"),
    ],
    [
        constant("design", "best_feedback", "[-0.8j], [-0.4j], 0.2", "must have the length"),
        constant("sound", "sound", "0.0, np.ones(4), 0.005", "you find the spin"),
    ],
    [slip("receive", "", ANGLE_AFTERWARDS, "of the bits wrong")],
    [slip("receive", SETTINGS, "16, 15, 0", "loses the angle")],
    [slip("receive", "(h, noise,", "(h / np.linalg.norm(h), 0.005,", "of the bits wrong")],
]

FAIR = [
    [
        fair("design", "", STACKED),
        fair("loop", "return np.array(outputs)", "return outputs"),
        fair("angle", "return angles", "return angles % (2 * np.pi)"),
        fair("sound", "", BY_SPECTRA),
        fair("receive", "", ANGLE_FIRST),
    ],
    [
        fair("sound", "1001", "401"),
        fair("receive", SETTINGS, "6, 5, 0.1"),
        # The exact slope: the feedback does not turn with the angle.
        fair("receive", TURNING, "theta += mu * ((z + b @ past) * np.conj(symbols[-1] - z)).imag"),
    ],
]
