"""Send a job to a process pool, whose workers cannot import a class that a notebook defined."""

import pickle
from contextlib import suppress

import cloudpickle

from qlms_lib._engine.ensemble import Job, sum_over_runs
from qlms_lib._support.checks import Array


def pack(job: Job) -> list[bytes]:
    """Pickle it with classes by name, and again by value. Either may be impossible.

    A name comes first: only then does a rule see what the pool's initializer has set up.
    """
    forms = []
    for dumps in (pickle.dumps, cloudpickle.dumps):
        with suppress(Exception):  # an object that resists may raise anything
            forms.append(dumps(job))
    return forms


def unpack_and_sum(forms: list[bytes], runs: range) -> tuple[Array, Array]:
    for form in forms:
        try:
            job = pickle.loads(form)
        except (AttributeError, ImportError):
            continue
        return sum_over_runs(job, runs)
    raise TypeError(
        "A filter or the draw function could not be sent to the worker processes. It may use a "
        "lock, an open file or a cached function. Move its class to a .py file and import it, or "
        "leave out the executor."
    )
