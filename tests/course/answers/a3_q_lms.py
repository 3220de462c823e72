from answers import borrowed, constant, slip

WRONG = [
    [
        slip("q-lms", "(np.asarray(q) + 1) / 2", "q", "you use q as the gain"),
        slip("spread", "R * np.outer(root, root)", "np.diag(root**2) @ R", "not symmetric"),
        slip("balance", "np.mean(U**2, axis=0)", "np.std(U, axis=0)", "spread is still"),
        slip("best", "range(3)", "range(0)", "Equal powers are not enough"),
    ],
    [
        borrowed(
            "q-lms",
            "import qlms_lib as ql\n"
            "def q_lms(U, d, mu, q):\n"
            "    return ql.QLMS(U.shape[1], mu, q).run(U[:, 0], d, history=True).history['w']",
        ),
        constant("spread", "eigenvalue_spread", "3", "larger matrix"),
        slip("balance", "np.mean(U**2, axis=0)", "np.round(np.var(U, axis=0), 12)", "no variance"),
    ],
]

FAIR = []
