from answers import constant, slip

WRONG = [
    [
        slip("identify", "choice([-1.0, 1.0], 6000)", "normal(size=6000)", "clipped"),
        slip("span", "abs(w)", "w", "negative taps"),
        slip("erle", "10 * np.log10", "20 * np.log10", "10, not 20"),
        slip("canceller", "if not talking[i]:", "if True:", "stop learning"),
    ],
    [
        slip("mine", "Path.cwd().parent.name", "'student-b'", "the system of 'student-b'"),
        constant("erle", "erle_db", "[10, 20]", "other signals"),
        slip("canceller", "return sent", "return 0 * sent", "mute the near voice"),
    ],
    [
        constant("identify", "identify", "sealed_taps('practice')", "squared deviation"),
        constant("span", "active_span", "3, 7", "another system"),
        slip("mine", "identify(mystery_box(STUDENT_ID))", "sealed_taps(STUDENT_ID)", "this exact"),
        slip(
            "canceller",
            "return sent",
            "return mic - np.convolve(far, w)[: len(far)]",
            "depends on the future",
        ),
    ],
]

FAIR = []
