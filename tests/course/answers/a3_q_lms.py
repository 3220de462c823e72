from answers import borrowed, constant, fair, slip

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
        constant("spread", "eigenvalue_spread", "3", "a matrix for 3 sensors"),
        slip("balance", "np.mean(U**2, axis=0)", "np.round(np.var(U, axis=0), 12)", "no variance"),
    ],
    [
        slip(
            "q-lms", "(np.asarray(q) + 1) / 2", "np.array([(k + 1) / 2 for k in q])", "With one q"
        ),
        slip("balance", "np.mean(U**2, axis=0)", "np.array([9, 1, 0.09, 0.01])", "each column"),
        # It searches only where the first check would notice.
        slip("best", "range(3)", "range(3 if R[0, 0] == 16 else 0)", "sensors of unequal power"),
    ],
    [
        slip(
            "spread",
            "np.linalg.eigvalsh(R * np.outer(root, root))",
            "np.linalg.eigvals(np.diag(root**2) @ R).real[::-1]",
            "sorted",
        ),
    ],
]

FAIR = [
    [
        fair("q-lms", "return history", "return history.tolist()"),
        fair(
            "spread",
            "np.linalg.eigvalsh(R * np.outer(root, root))",
            "sorted(abs(np.linalg.eigvals(np.diag(q + 1) @ R)))",
        ),
        fair("balance", "np.mean(U**2, axis=0)", "np.square(U, out=U).sum(axis=0) / (len(U) - 1)"),
        fair("best", "range(3)", "range(2)"),
    ],
]
