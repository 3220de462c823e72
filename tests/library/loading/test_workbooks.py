import re
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from qlms_lib.loading import load_signals

pytestmark = pytest.mark.filterwarnings("error")

U, Y = [1.234, -2.0, 0.1 + 0.5], [987.0, 1e-20, -7.0]
TABLE = [["u", "y"], *zip(U, Y, strict=True)]


@pytest.fixture
def save(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "lab.xlsx")
        return tmp_path / "lab.xlsx"

    return write


@pytest.mark.parametrize(
    ("rows", "rate"),
    [
        (TABLE, None),
        ([["Run 5\nby Ada"], [], ["Sample rate", 250], TABLE[0], ["V", "mA"], *TABLE[1:]], 250),
        ([[], *([None, *row] for row in TABLE)], None),
        (
            [
                ["at", "u", "y"],
                *([datetime(2024, 1, 1, 0, 0, 2 * i), U[i], Y[i]] for i in range(3)),
            ],
            0.5,
        ),
        ([[str(cell).replace(".", ",") for cell in row] for row in TABLE], None),
    ],
    ids=["plain", "title and units", "away from the corner", "dates", "numbers as text"],
)
def test_a_sheet_is_read_like_a_text_table(save, rows, rate):
    signals = load_signals(save(Data=rows))
    assert (signals.names, signals.rate) == (("u", "y"), rate)
    assert [array.tolist() for array in signals] == [U, Y]


@pytest.mark.parametrize("row", [[1, None], [None, 1], ["#DIV/0!", 1], [1, "off"], [1, "=A1"]])
def test_a_bad_cell_is_located_by_its_row(save, row):
    path = save(Data=[[], *TABLE, row])
    with pytest.raises(ValueError, match=r"line 6, .*skip_lines=\[6\]"):
        load_signals(path)
    assert load_signals(path, skip_lines=[6])["u"].tolist() == U


def test_a_blank_row_among_the_samples_is_announced(save):
    with pytest.warns(match="line 3"):
        load_signals(save(Data=[*TABLE[:2], [], *TABLE[2:]]))


def test_the_decimal_mark_of_text_leaves_true_numbers_alone(save):
    path = save(Data=[["u"], ["0,5"], [1.234]])
    with pytest.raises(ValueError, match="decimal="):
        load_signals(path)
    assert load_signals(path, decimal=",")["u"].tolist() == [0.5, 1.234]


def test_choosing_a_sheet(save):
    path = save(Notes=[["Read me"]], First=TABLE, Second=[["z"], [1], [2]])
    with pytest.warns(match="'First' was read.*sheet='Second'"):
        assert load_signals(path).names == ("u", "y")
    assert load_signals(path, sheet="Second").names == load_signals(path, sheet=2).names == ("z",)
    with pytest.raises(ValueError, match=r"\['Notes', 'First', 'Second'\]"):
        load_signals(path, sheet="Third")


def test_a_workbook_that_understates_its_rows_is_read_whole(save, tmp_path):
    with zipfile.ZipFile(save(Data=TABLE)) as old, zipfile.ZipFile(tmp_path / "b.csv", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"A1:B4"', b'"A1:B2"'))
    assert load_signals(tmp_path / "b.csv")["u"].tolist() == U


def test_the_size_limit_counts_what_is_unpacked(save):
    path = save(Data=[[0.5]] * 3000)
    with pytest.raises(ValueError, match="over the limit") as error:
        load_signals(path, max_bytes=2 * path.stat().st_size)
    enough = int(re.search(r"max_bytes=(\d+)", str(error.value))[1])
    assert len(load_signals(path, max_bytes=enough)[0]) == 3000


def test_the_older_format():
    path = Path(__file__).parent / "files" / "three_sheets.xls"
    signals = load_signals(path)
    assert (signals["u"].tolist(), signals.rate) == ([(i - 7) / 8 for i in range(30)], 250)
    with pytest.raises(ValueError, match=r"line 3, column 3 \('ratio'\): '#DIV/0!'"):
        load_signals(path, sheet="Log")
    log = load_signals(path, sheet="Log", columns=["u"])
    assert (log["u"].tolist(), log.rate) == ([0.5, 1.5, 2.5], 0.5)
