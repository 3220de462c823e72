import re
import tracemalloc

import numpy as np
import pytest
from scipy.io import savemat

from qlms_lib.loading import load_signals

pytestmark = pytest.mark.filterwarnings("error")

U, Y = [1.5, -2.0, 0.25, 4.0], [10.0, 20.0, -7.0, 0.0]
WRITERS = {
    "v4.MAT": lambda file, arrays: savemat(file, arrays, format="4"),
    "v6.mat": lambda file, arrays: savemat(file, arrays, oned_as="column"),
    "v7.mat": lambda file, arrays: savemat(file, arrays, do_compression=True),
    "plain.npz": lambda file, arrays: np.savez(file, **arrays),
    "packed.npz": lambda file, arrays: np.savez_compressed(file, **arrays),
    "misnamed.csv": lambda file, arrays: savemat(file, arrays),
}


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def write(**arrays):
        with (tmp_path / request.param).open("wb") as file:
            WRITERS[request.param](file, {name: np.asarray(a) for name, a in arrays.items()})
        return tmp_path / request.param

    return write


def contents(signals):
    return {name: array.tolist() for name, array in zip(signals.names, signals, strict=True)}


@pytest.mark.parametrize(
    "timing", [{"fs": 250}, {"Fs": 250.0}, {"Ts": 0.004}, {"sample_rate": 250}]
)
def test_vectors_are_signals_and_a_scalar_gives_the_rate(save, timing):
    signals = load_signals(save(u=U, y=np.int16(Y), note="run 5", gain=3, **timing))
    assert (contents(signals), signals.rate) == ({"u": U, "y": Y}, 250)
    assert signals["y"].dtype == np.float64


@pytest.mark.parametrize("matrix", [[U, Y], np.transpose([U, Y])])
def test_time_runs_along_the_longer_side_of_a_matrix(save, matrix):
    assert contents(load_signals(save(data=matrix))) == {"data 1": U, "data 2": Y}


def test_complex_samples_stay_complex(save):
    assert load_signals(save(z=[1 + 2j, -3j]))["z"].tolist() == [1 + 2j, -3j]


def test_shorter_variables_are_announced_and_can_be_had_by_name(save):
    path = save(h=[1.0, 0.5], u=U, y=Y)
    with pytest.warns(match=r"columns=\['h'\]"):
        assert contents(load_signals(path)) == {"u": U, "y": Y}
    assert contents(load_signals(path, columns=["h"])) == {"h": [1, 0.5]}
    assert contents(load_signals(path, columns=[-1])) == {"y": Y}
    with pytest.raises(ValueError, match="lengths differ"):
        load_signals(path, columns=["u", "h"])


def test_a_vector_of_times_is_judged_as_in_a_table(save):
    assert load_signals(save(t_ms=[0, 2, 4, 6], u=U)).rate == 500
    with pytest.warns(match="uneven"):
        load_signals(save(t=[0, 1, 5, 6], u=U))


def test_a_lost_sample_is_located(save):
    path = save(u=U, y=[1, np.nan, 2, 3])
    with pytest.raises(ValueError, match="sample 1 of y"):
        load_signals(path)
    assert contents(load_signals(path, columns=["u"])) == {"u": U}


def test_a_cut_file_is_refused(save):
    path = save(u=np.sin(np.arange(500)), y=np.cos(np.arange(500)))
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(ValueError, match="cut short"):
        load_signals(path)


@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
def test_the_size_limit_counts_floats_and_its_advice_works(save, dtype):
    path = save(u=np.zeros(100_000, dtype))
    for limit in (100, 500_000):
        with pytest.raises(ValueError, match="over the limit") as error:
            load_signals(path, max_bytes=limit)
        enough = int(re.search(r"max_bytes=(\d+)", str(error.value))[1])
        assert len(load_signals(path, max_bytes=enough)[0]) == 100_000


@pytest.mark.parametrize("form", ["v7.mat", "packed.npz"])
def test_the_size_limit_comes_before_the_memory_is_spent(tmp_path, form):
    zeros = np.zeros(5_000_000)
    WRITERS[form](tmp_path / form, {"run": {"u": zeros} if form == "v7.mat" else zeros})
    tracemalloc.start()
    with pytest.raises(ValueError, match="over the limit"):
        load_signals(tmp_path / form, max_bytes=1e6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < zeros.nbytes / 5


def test_structs_and_cells_are_opened(tmp_path):
    cells = np.empty(2, object)
    cells[:] = [np.array(U), np.array(Y)]
    savemat(tmp_path / "s.mat", {"run": {"u": U, "out": {"y": Y}, "fs": 8000}, "c": cells})
    signals = load_signals(tmp_path / "s.mat")
    assert contents(signals) == {"run.u": U, "run.out.y": Y, "c(1)": U, "c(2)": Y}
    assert signals.rate == 8000


def test_version_7_3_says_how_to_save_it_again(tmp_path):
    (tmp_path / "big.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(ValueError, match="'-v7'"):
        load_signals(tmp_path / "big.mat")


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (np.array(U, ">f4"), {"column 1": U}),
        (np.column_stack([U, Y]), {"column 1": U, "column 2": Y}),
        (np.rec.fromarrays([U, Y], names="u,y"), {"u": U, "y": Y}),
    ],
)
def test_npy(tmp_path, array, expected):
    np.save(tmp_path / "a.npy", array)
    assert contents(load_signals(tmp_path / "a.npy")) == expected


def test_an_array_of_three_dimensions_is_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((2, 3, 4)))
    with pytest.raises(ValueError, match="no vector or matrix"):
        load_signals(tmp_path / "a.npy")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    np.savez(tmp_path / "a.npz", u=U, extra=np.array([Trap()]))
    for name in ("a.npy", "a.npz"):
        with pytest.raises(ValueError, match="pickled Python objects"):
            load_signals(tmp_path / name)
    assert contents(load_signals(tmp_path / "a.npz", columns=["u"])) == {"u": U}
