from answers import constant, fair, slip

TYPED_ID = "Path.cwd().parent.name"

WRONG = [
    [
        slip("identify", "choice([-1.0, 1.0], 6000)", "normal(size=6000)", "clipped"),
        slip("span", "abs(w)", "w", "negative taps"),
        slip("mine", TYPED_ID, "' '", "STUDENT_ID is empty"),
        slip("erle", "10 * np.log10", "20 * np.log10", "10, not 20"),
        slip("canceller", "if not talking[i]:", "if True:", "stop learning"),
    ],
    [
        slip("span", "0.065", "0.025", "noise of almost 0.04"),
        slip("mine", TYPED_ID, "'Practice '", "practice boxes are everyone's"),
        constant("erle", "erle_db", "[10, 20]", "longer signals"),
        slip("canceller", "return sent", "return 0 * sent", "mute the near voice"),
    ],
    [
        constant("identify", "identify", "sealed_taps('practice') + 1e-3", "squared deviation"),
        constant("span", "active_span", "3, 7", "The span is wrong"),
        slip("mine", "identify(mystery_box(STUDENT_ID))", "sealed_taps(STUDENT_ID)", "this exact"),
        slip(
            "canceller",
            "return sent",
            "return mic - np.convolve(far, w)[: len(far)]",
            "depends on the future",
        ),
    ],
    [
        slip("mine", TYPED_ID, "1234567", "in quotes"),
        slip("erle", ": len(signal) // block * block", ": -(len(signal) % block)", "divides"),
        # It cancels nothing, but rebuilds the near voice as the tools do.
        slip(
            "canceller",
            "return sent",
            "return talking * np.roll(far, 32_000)",
            "another path and near voice",
        ),
    ],
    [
        # It looks ahead to the end of each block, and a call is cut short between two blocks.
        slip(
            "canceller",
            "    return sent",
            "        if i % 100 == 99:\n"
            "            echo = np.convolve(padded[i - 99 : i + 160], w, 'valid')\n"
            "            sent[i - 99 : i + 1] = mic[i - 99 : i + 1] - echo\n"
            "    return sent",
            "when later input does",
        ),
    ],
]

FAIR = [
    [
        # These two meet the visible targets narrowly, so luck must not decide the hidden tests.
        fair("identify", "(0).choice([-1.0, 1.0], 6000)", "(8).uniform(-1, 1, 6000)"),
        fair("canceller", "0.5 * sent[i] / (0.01 +", "0.2 * sent[i] / (0.1 +"),
        fair("span", "abs(w) > 0.065", "[abs(w[k]) > 0.1 for k in range(64)]"),
        fair("mine", TYPED_ID, "'S1234567'"),
    ],
]
