import gzip
import io
import zipfile

import numpy as np
import pytest
import soundfile

from qlms_lib.loading import load_signals


def write_workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")


WRITERS = {
    "Excel": write_workbook,
    "AIFF": lambda file: soundfile.write(file, np.zeros(99), 8000, format="AIFF"),
    "MP3": lambda file: file.write(b"ID3\x04\0\0\0\0\0\0"),
    "gzip": lambda file: file.write(gzip.compress(b"u\n1\n")),
    "JSON": lambda file: file.write(b'{"u": [1, 2]}'),
    "HTML": lambda file: file.write(b"<!DOCTYPE html>\n<p>Sign in</p>"),
    "binary data": lambda file: file.write(np.random.default_rng(0).bytes(4000)),
    "empty": lambda file: None,
}


@pytest.fixture
def path(tmp_path):
    file = tmp_path / "lab.csv"
    file.write_text("u,Output Voltage\n1.5,2\n2.5,4\n")
    return file


@pytest.mark.parametrize("name", WRITERS)
def test_other_formats_are_refused_by_name_even_if_misnamed(path, name):
    buffer = io.BytesIO()
    WRITERS[name](buffer)
    path.write_bytes(buffer.getvalue())
    with pytest.raises(ValueError, match=rf"lab\.csv: .*{name}"):
        load_signals(path)


def test_the_extension_names_a_format_without_a_signature(tmp_path):
    (tmp_path / "run.H5").write_bytes(bytes(512) + b"\x89HDF")
    with pytest.raises(ValueError, match="HDF5"):
        load_signals(tmp_path / "run.H5")


def test_the_size_limit_says_how_to_raise_it(path):
    size = path.stat().st_size
    with pytest.raises(ValueError, match=f"max_bytes={size}"):
        load_signals(path, max_bytes=size - 1)
    assert len(load_signals(path, max_bytes=size)) == 2


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        load_signals(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        load_signals(tmp_path)
    with pytest.raises(TypeError, match="file name"):
        load_signals(np.ones(3))


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        ("columns", []),
        ("header", 0),
        ("skip_lines", 2),
        ("skip_lines", [0]),
        ("skip_lines", range(2)),
        ("skip_lines", "1"),
        ("delimiter", "tab"),
        ("decimal", ";"),
        ("encoding", "klingon"),
        ("encoding", "utf-32"),
        ("sheet", 0),
        ("max_bytes", "1GB"),
        ("max_bytes", float("nan")),
    ],
)
def test_a_bad_argument_is_named(path, argument, value):
    with pytest.raises((TypeError, ValueError), match=argument):
        load_signals(path, **{argument: value})


def test_looking_up_signals(path):
    signals = load_signals(path)
    for key in (" output voltage ", 1, -1, np.int64(1)):
        assert signals[key].tolist() == [2, 4]
    assert "U" in signals
    assert "x" not in signals


def test_columns_picks_and_orders(path):
    assert load_signals(path, columns=[1, "U"]).names == ("Output Voltage", "u")
    assert load_signals(path, columns="output voltage").names == ("Output Voltage",)


def test_a_wrong_key_lists_the_right_ones(path):
    listing = r"\['u', 'Output Voltage'\]"
    with pytest.raises(KeyError, match=listing):
        load_signals(path)["y"]
    with pytest.raises(ValueError, match=listing):
        load_signals(path, columns=["y"])
    with pytest.raises(IndexError, match=listing):
        load_signals(path)[2]
    with pytest.raises(TypeError, match="one name or one index"):
        load_signals(path)[:1]


def test_names_that_clash(path):
    path.write_text("u,u,v,V\n1,2,3,4\n1,2,3,4\n")
    signals = load_signals(path)
    assert (signals["v"][0], signals["V"][0], signals[1][0]) == (3, 4, 2)
    with pytest.raises(KeyError, match=r"Use an index: \[0, 1\]"):
        signals["u"]


def test_changing_an_array_leaves_the_signals_alone(path):
    signals = load_signals(path)
    u = signals["u"]
    u -= u.mean()
    assert signals["u"].tolist() == [1.5, 2.5]
