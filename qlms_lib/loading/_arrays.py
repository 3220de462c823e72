"""Read the variables of MATLAB and NumPy files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlms_lib.loading._messages import brief, reading, warn
from qlms_lib.loading._rate import Clock, find_rate
from qlms_lib.loading._settings import is_time, seconds_per_unit, stated_rate
from qlms_lib.loading._signals import Signals, find_column, finite_signals
from qlms_lib.loading._size import check_size


def _matlab_variables(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    with reading("MATLAB"), path.open("rb") as file:
        variables = loadmat(file, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _numpy_variables(path: Path, may_omit: bool) -> dict[str, Any]:
    variables, is_pickled = {}, False
    with reading("NumPy"), path.open("rb") as file:
        archive = np.load(file, allow_pickle=False) if file.peek().startswith(b"PK") else None
        for name in [""] if archive is None else archive:
            try:
                variables[name] = archive[name] if archive else np.load(file, allow_pickle=False)
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                is_pickled = True
    if is_pickled and not (variables and may_omit):
        others = f"Name the others with columns=[...], from {brief(list(variables))}, or ask"
        raise ValueError(
            "it holds pickled Python objects, which could run code and are never loaded. "
            f"{others if variables else 'Ask'} for arrays of plain numbers."
        )
    return variables


def _numeric_arrays(name: str, value: object) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the arrays of numbers within structs, records and cells, each named by its path."""
    if isinstance(value, np.ndarray) and type(value) is not np.ndarray and value.dtype.names:
        return  # The innards of a MATLAB object.
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _numeric_arrays(f"{name}.{field}" if name else field, inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, inner in enumerate(value if isinstance(value, list) else value.flat, start=1):
            yield from _numeric_arrays(f"{name}({number})", inner)
    elif (array := np.squeeze(np.asarray(value))).dtype.kind in "biufc" and array.size:
        yield name, array


def read_arrays(path: Path, form: str, keys: list[str | int] | None, max_bytes: float) -> Signals:
    """Take vectors and the long side of matrices as signals, and scalars as settings."""
    variables = _matlab_variables(path) if form == "MATLAB" else _numpy_variables(path, bool(keys))
    arrays = dict(_numeric_arrays("", variables))
    check_size(sum(a.size * (16 if a.dtype.kind == "c" else 8) for a in arrays.values()), max_bytes)
    found: list[tuple[str, NDArray[Any]]] = []
    for name, array in arrays.items():
        if array.ndim == 1:
            found.append((name or "column 1", array))
        if array.ndim == 2:
            vectors = array.T if len(array) >= array.shape[1] else array
            found += ((f"{name or 'column'} {i + 1}", vector) for i, vector in enumerate(vectors))
    if not found:
        raise ValueError(
            "it holds no vector or matrix of numbers. Save the signals as such, not as tables, "
            "timeseries, sparse matrices or arrays of three dimensions."
        )
    found.sort(key=lambda pair: -len(pair[1]))
    names = [name for name, _ in found]
    longest = [pair for pair in found if len(pair[1]) == len(found[0][1])]
    # Indexes count what a call without columns= returns; names reach the shorter ones too.
    within = (names if isinstance(key, str) else names[: len(longest)] for key in keys or ())
    chosen = [found[i] for i in map(find_column, within, keys or ())] or longest
    samples = len(chosen[0][1])
    if any(len(vector) != samples for _, vector in chosen):
        lengths = [f"{name}: {len(vector)}" for name, vector in chosen]
        raise ValueError(f"the lengths differ, {brief(lengths)}. Load each length by itself.")
    if not keys and (shorter := names[len(longest) :]):
        warn(
            f"Only the signals of {samples} samples were read, not the shorter {brief(shorter)}. "
            f"Load those by name, as in columns=[{shorter[0]!r}]."
        )
    if not keys and (solid := [name for name, array in arrays.items() if array.ndim > 2]):
        warn(f"{brief(solid)} have over two dimensions, and were left out. Save them as matrices.")

    scalars = [f"{name} = {a.real:.17e}" for name, a in arrays.items() if not a.ndim]
    fields = [(name, name.rpartition(".")[2], v.real) for name, v in found if len(v) == samples]
    clocks = [
        Clock(f"the signal {brief(name)}", np.diff(vector.astype(float)), seconds_per_unit(field))
        for name, field, vector in fields
        if is_time(field)
    ]
    rate = find_rate(clocks, stated_rate(scalars, "."), None, "sample {}".format)
    return finite_signals(chosen, rate)
