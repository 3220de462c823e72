"""A message is short, and what it tells the reader to do works at the first try."""

import re
from pathlib import Path

import pytest

from qlms_lib.loading import load_signals

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [f"{i}.5,{-i}.25\n" for i in range(1200)]
U = [i + 0.5 for i in range(1200)]


def cures(read, text):
    with pytest.raises(ValueError) as error:
        read(text)
    assert len(str(error.value)) < 400
    found = re.findall(r"(skip_lines|columns)=(\[[^.]*?\])", str(error.value))
    return {name: eval(value) for name, value in found}


@pytest.mark.parametrize(
    "lines",
    [
        ["u,y\n", *ROWS, "End of run\n", "Saved by Ada\n", "Lab 3\n", "Bye\n", "--\n"],
        ["u,y\n", *ROWS[:9], "NaN,1\n", *ROWS[9:1100], "1,2,3\n", "x,y\n", *ROWS[1100:]],
        ["u,y\n", *ROWS, "Mean,1\n", "Max,2\n"],
        ["Gain,2\n", "Points,1200\n", "Offset,0.5\n", *ROWS],
        ["u\n", "0.5\n", "\n", "\n", "1.5\n", "\n", *(f"{u}\n" for u in U[2:])],
    ],
    ids=["footer", "scattered", "summary", "settings", "blanks"],
)
def test_skip_lines_lists_every_bad_line(read, lines):
    text = "".join(lines)
    assert read(text, skip_lines=cures(read, text)["skip_lines"])[0].tolist() == U


def test_a_column_with_many_holes_is_left_out_rather_than_its_rows(read):
    text = "u,y\n" + "".join(row if i % 3 else f"{i}.5,\n" for i, row in enumerate(ROWS))
    assert cures(read, text) == {"columns": ["u"]}
    assert read(text, columns=["u"])[0].tolist() == U


def test_further_advice_keeps_the_lines_already_skipped(read):
    with pytest.raises(ValueError, match=r"skip_lines=\[4\].* already skip"):
        read("u\n1\nx\ny\n2\n3\n", skip_lines=[3])


@pytest.mark.parametrize("cut", ["7", "7.5\n", "7.5,", "7.5,-", "7.5,1e-", "\0\0", "7.5 \r\n \r\n"])
def test_a_cut_last_line_is_dropped(read, cut):
    with pytest.warns(match="line 1202: the last line is cut") as record:
        assert read("u,y\n" + "".join(ROWS) + cut)["u"].tolist() == U
    assert Path(record[0].filename).name == "conftest.py"


@pytest.mark.parametrize("damaged", ["7.5,\n", "7.5,NaN", ",1", "7.5,1,2"])
def test_a_damaged_last_line_is_not_taken_for_a_cut_one(read, damaged):
    assert cures(read, "u,y\n" + "".join(ROWS) + damaged)["skip_lines"] == [1202]


def test_a_last_number_that_lost_digits_is_announced(read):
    with pytest.warns(match=r"skip_lines=\[1202\]"):
        assert read("u,y\n" + "".join(ROWS) + "7.5,-7.2")["y"][-1] == -7.2
    assert read("u,y\n" + "".join(ROWS) + "7.5,-7.2", skip_lines=[1202])["u"].tolist() == U


def test_binary_data_get_one_short_line():
    with pytest.raises(ValueError, match=r"^packed_binary\.dat: this is binary data\..{,70}$"):
        load_signals(Path(__file__).parent / "files" / "packed_binary.dat")


@pytest.mark.parametrize("text", ["{}\n", "u,y\n1.5,{}\n2.5,1\n", "u,y\n1.5,1\n{}\n2.5,1\n"])
def test_no_message_quotes_a_long_stretch(read, text):
    cures(read, text.format("junk" * 1000))
