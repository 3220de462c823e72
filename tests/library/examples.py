"""Filters and signals that several test files share."""

import re
import warnings

import numpy as np

import qlms_lib as ql

H = [-2, -1, 0, 1, 2]


def every_filter(taps=5):
    """Built-in filters, set so that each clip and cap is both reached and left."""
    q = np.linspace(0.2, 2.5, taps)
    mu = 0.1 / taps
    return [
        ql.LMS(taps, mu),
        ql.NLMS(taps, 0.4, eps=0.01),
        ql.QLMS(taps, mu, q),
        ql.QLMS(taps, mu, 2),
        ql.QNLMS(taps, 0.4, q, eps=0.01),
        ql.TimeVaryingQLMS(taps, mu, beta=0.9, gamma=0.5, lambda_max=5.0 * taps),
        ql.EqLMS(taps, 4 * mu, lambda_max=1.5),
        ql.EqLMS(taps, 2 * mu, q0=q),
        ql.VSSLMS(taps, mu / 4, 2 * mu, alpha=0.95, gamma=1e-3),
        ql.RLS(taps, forgetting=0.99, delta=0.1),
        ql.AffineProjection(taps, 0.4, order=3, eps=0.01),
        ql.SelfTuningQLMS(taps),
    ]


def block_filters():
    """Blocks of one sample, of the whole filter, and that do and do not divide it."""
    sizes = [(6, 1), (6, 6), (42, 16), (42, 7)]
    return [ql.FrequencyDomainNLMS(taps, block) for taps, block in sizes]


def documented_filters():
    """Each exported filter, as its docstring's example makes it."""
    calls = (
        re.search(r">>> (.*)\.run\(", getattr(ql, name).__doc__) for name in ql.filters.__all__
    )
    return [eval(call[1], vars(ql).copy()) for call in calls]


def restless(power=1):
    """Coloured input of this power, through a plant that drifts and jumps."""
    changes = {"jump_at": 600, "h_after": H[::-1], "drift_variance": 1e-6}
    return ql.SystemIdentification(
        H, 0.01 * power, input_variance=power, input_correlation=0.5, **changes
    )


def advised_eps(caught):
    """The value that the first of these warnings ends with."""
    return float(re.search(r"eps = (.*)\.$", str(caught[0].message))[1])


def in_chunks(rule, x, d, size, **options):
    """Return the error, the messages of the warnings, and the last result."""
    state, errors = None, []
    with warnings.catch_warnings(record=True, action="always") as caught:
        for at in range(0, len(d), size):
            part = rule.run(x[at : at + size], d[at : at + size], state, **options)
            state = part.state
            errors.append(part.error)
    return np.concatenate(errors), [str(warning.message) for warning in caught], part


def name_of(rule):
    return type(rule).__name__


def in_numpy(rule):
    """The same filter as a subclass, which runs its NumPy rule and not the compiled twin."""
    return type(f"Plain{name_of(rule)}", (type(rule),), {})(**vars(rule))


def gentle_signals(**options):
    """Too faint to upset the large steps of `documented_filters`."""
    return tuple(0.1 * signal for signal in signals(**options))


def signals(samples=600, seed=0, inputs=1, kind=float):
    """White input through H, in noise. Further inputs reach d directly."""
    random = np.random.default_rng(seed)

    def noise(*shape):
        real = random.standard_normal(shape)
        return real if kind is float else (real + 1j * random.standard_normal(shape)) / np.sqrt(2)

    x, turn = noise(samples, inputs), 1 if kind is float else 0.6 + 0.8j
    d = turn * np.convolve(x[:, 0], H)[:samples] + x[:, 1:].sum(axis=1) + 0.1 * noise(samples)
    return x if inputs > 1 else x[:, 0], d
