import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlms_lib.loading import load_signals

U, Y = [1.5, -2.0, 0.25], [10.0, 1234.5, -7.0]
BODY = "1.5,10\n-2,1234.5\n0.25,-7\n"
CLEAN = "u,y\n" + BODY
LONG = "u,y\n" + "1,-2\n" * 1500  # Longer than the part that the layout is judged from.


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "lab.csv"

    def write_and_load(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_signals(path, **options)

    return write_and_load


def values(signals):
    return [array.tolist() for array in signals]


def beside(name, *cells, text=CLEAN, mark=","):
    lines = text.replace(",", mark).splitlines()
    return "".join(f"{a}{mark}{b}\n" for a, b in zip((name, *cells), lines, strict=True))


WITH_NAMES = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("Température\n" + CLEAN).encode("cp1252"),
    **{f"ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{f"mark {m!r}": CLEAN.replace(",", m) for m in (";", "\t", "|", "   ", ", ", ",\t", "; ")},
    **{f"comma {m!r}": CLEAN.replace(",", m).replace(".", ",") for m in ";\t "},
    "tabs and spaces": "u y\n1.5\t10\n-2 1234.5\n0.25\t-7\n",
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,\n,,\n",
    "trailing separators in data only": "u,y\n" + BODY.replace("\n", ",\n"),
    "title": "Run 5\n" + CLEAN,
    "padded title": "Run 5,\n,\n" + CLEAN,
    "details": "Operator,Ada\nSample rate,1000\nDate,2024-01-13\n" + CLEAN,
    "comments": '# a 5" pipe\n% 1,2\nu,y\n1.5,10\n// paused\n-2,1234.5\n0.25,-7\n# end',
    "units": "u,y\nmV,m/s^2\n" + BODY,
    "bracketed units": "Run 5\nu,y\n[furlong],-\n" + BODY,
    "commented units": "#####\n# u y\n# V mA\n" + BODY,
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "quotes": '"u","y"\n"1,5","10"\n"-2","1.234,5"\n"0,25","-7"\n',
    "thousands": 'u,y\n1.5,10\n\u22122,"1,234.5"\n.25,-7.\n',
    "spaced thousands": "u;y\n1,5;10\n-2;1\xa0234,5\n0,25;-7\n",
    "pandas index": beside("", "0", "1", "5"),
    "R write.table": '"u" "y"\n"1" 1.5 10\n"2" -2 1234.5\n"3" 0.25 -7\n',
    "R with tabs and text": '"u"\t"y"\t"n"\n"4"\t1.5\t10\t"a"\n"5"\t-2\t1234.5\t"b"\n'
    '"9"\t0.25\t-7\t"c"\n',
    "dates": beside("date", "13.01.2024", "14.01.2024", "15.01.2024"),
    "clock": beside("time", "9:00:00", "9:00:01", "9:00:02", mark=" "),
    "timestamp between spaces": beside("at", *["2024-01-13 09:00:00"] * 3, mark=" "),
    "labels": beside("note", "ok", "", '"two\nlines, really"'),
}
WITHOUT_NAMES = {
    "plain": BODY,
    "title": "Heat exchanger\n" + BODY,
    "title between spaces": "Heat exchanger data\n" + BODY.replace(",", " "),
    "detail": "Source:,lab\n" + BODY,
    "commented detail": "# Source: lab\n" + BODY,
    "decimal commas": BODY.replace(",", " ").replace(".", ","),
}


@pytest.mark.parametrize("form", WITH_NAMES)
def test_every_form_gives_the_clean_numbers(load, form):
    signals = load(WITH_NAMES[form])
    assert (signals.names, values(signals)) == (("u", "y"), [U, Y])


@pytest.mark.parametrize("form", WITHOUT_NAMES)
def test_tables_without_names(load, form):
    signals = load(WITHOUT_NAMES[form])
    assert (signals.names, values(signals)) == (("column 1", "column 2"), [U, Y])


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_numpy_savetxt(load, delimiter):
    buffer = io.StringIO()
    np.savetxt(buffer, np.column_stack([U, Y]), header="u y", delimiter=delimiter)
    signals = load(buffer.getvalue())
    assert (signals.names, values(signals)) == (("u", "y"), [U, Y])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u\n1,5\n2,25\n", [[1.5, 2.25]]),
        ("Voltage (V)\n1,5\n2\n3\n", [[1.5, 2, 3]]),
        ("u,y\n1,5\n2,25\n", [[1, 2], [5, 25]]),
        ("12,-5\n2,25\n", [[12, 2], [-5, 25]]),
        ("u,y\n1.234,5.678\n", [[1.234], [5.678]]),
        ("u;y\n1,234;0,5\n", [[1.234], [0.5]]),
        ("u\r\r\n1\r\r\n2\r\r\n\n\n", [[1, 2]]),
        ("Input voltage\n1\n2", [[1, 2]]),
        ("1st mic,2nd mic\n1.5,2\n", [[1.5], [2]]),
        ("#,u\n1,0.5\n2,0.25\n", [[1, 2], [0.5, 0.25]]),
        ("u;y\n" + "1;2\n" * 1500 + "0,5;3\n", [[1] * 1500 + [0.5], [2] * 1500 + [3]]),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_the_file_itself_settles(load, text, expected):
    assert values(load(text)) == expected


# The text, what the error says, the argument that it names, and what is read with that.
SETTLED = [
    ("1,5\n2,25\n", "line 1, column 1", {"decimal": ","}, [[1.5, 2.25]]),
    ("1,5\n2,25\n", "line 1, column 1", {"delimiter": ","}, [[1, 2], [5, 25]]),
    ("Voltage, V\n1,5\n", "line 2, column 1", {"decimal": ","}, [[1.5]]),
    ("u;y\n1,234;7\n", "line 2, column 1", {"decimal": ","}, [[1.234], [7]]),
    ("u;y\n1,234;7\n", "line 2, column 1", {"decimal": "."}, [[1234], [7]]),
    ("u;y\n7;1.234\n", "line 2, column 2", {"decimal": ","}, [[7], [1234]]),
    ("u\ty\n987\t1.234\n", "line 2, column 2", {"decimal": "."}, [[987], [1.234]]),
    ("u;y\n0,5;1.234\n", "line 2, column 2", {"decimal": ","}, [[0.5], [1234]]),
    ("0,1\n" + BODY, "line 1", {"header": True}, [U, Y]),
    ("0,1\n" + BODY, "line 1", {"header": False}, [[0, *U], [1, *Y]]),
    (beside("", "0", "1", "2", text="0,1\n" + BODY), "line 1", {"header": True}, [U, Y]),
    ("u,2\n" + BODY, "line 1, column 1", {"header": True}, [U, Y]),
    ("1.2.3,4\n" + BODY, "line 1, column 1", {"skip_lines": [1]}, [U, Y]),
    ("NaN,NaN\n" + BODY, "line 1, column 1", {"skip_lines": [1]}, [U, Y]),
    ("ERROR\n" + BODY, "line 1, column 1", {"skip_lines": [1]}, [U, Y]),
    ("1.5\n" + BODY, "line 1, column 2", {"skip_lines": [1]}, [U, Y]),
    ("u,y\nN/A,N/A\n" + BODY, "line 2, column 1", {"skip_lines": [2]}, [U, Y]),
    ("u,y\nno,signal\n" + BODY, "line 2", {"skip_lines": [2]}, [U, Y]),
    ("u,y\nwarming up\n" + BODY, "line 2, column 2", {"skip_lines": [2]}, [U, Y]),
    ("u,y\n1,\n" + BODY, "line 2, column 2", {"columns": ["u"]}, [[1, *U]]),
    ("u\n1\n####\n2\n", "line 3, column 1", {"skip_lines": [3]}, [[1, 2]]),
    ("u\n1 234,5\n2 345,5\n", "line 2, column 1", {"delimiter": ";"}, [[1234.5, 2345.5]]),
    ("u\n1\n\n2\n", "line 3, column 1", {"skip_lines": [3]}, [[1, 2]]),
    ('u\n""\n1\n2\n', "line 2, column 1", {"skip_lines": [2]}, [[1, 2]]),
    (CLEAN + "1,2,3\n", "line 5, column 3", {"skip_lines": [5]}, [U, Y]),
    (CLEAN + "1\n2\n", "line 5, column 2", {"skip_lines": [5, 6]}, [U, Y]),
    (CLEAN + "End\nBye\n", "line 5", {"skip_lines": range(5, 10**12)}, [U, Y]),
    (beside("n", "a", "b", "c") + "Total,0,9\n", "line 5", {"skip_lines": [5]}, [U, Y]),
    (beside("n", *["9:00"] * 3) + "Max,0,9\n", "line 5, column 1", {"skip_lines": [5]}, [U, Y]),
    ('u,n\n1.5,"a\n2.5,b\n3.5,c\n', "line 2", {"skip_lines": [2]}, [[2.5, 3.5]]),
]


@pytest.mark.parametrize(("text", "place", "cure", "expected"), SETTLED)
def test_the_error_names_the_place_and_an_argument_that_works(load, text, place, cure, expected):
    with pytest.raises(ValueError, match=place) as error:
        load(text)
    assert f"{next(iter(cure))}=" in str(error.value)
    assert values(load(text, **cure)) == expected


@pytest.mark.parametrize("cell", ["", "nan", "-inf", "1e999", "#N/A", "#DIV/0!", "1_0", "2 V", "x"])
@pytest.mark.parametrize("text", [CLEAN, LONG], ids=["short", "long"])
def test_a_bad_cell_is_located(load, text, cell):
    with pytest.raises(ValueError, match=rf"line {len(text.splitlines()) + 1}, column 1 \('u'\)"):
        load(f"{text}{cell},3\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u,y\n", "no rows of numbers"),
        ("\n\n", "no rows of numbers"),
        ("u,y\n1,5,2,5\n3,5,4,5\n", "line 1 has 2 names"),
        ("u y\n1 0.5 0.7\n2 0.1 0.2\n", "line 1 has 2 names"),
        ('"u","y"\n"1","5","7"\n"2","1","2"\n', "line 1 has 2 names"),
        ("u,y\n1.5,2 V\n2.5,3 V\n", "line 2, column 2"),
        ("u,y\n" + "1.5,off\n" * 1500 + "1.5,2\n", "line 1502, column 2"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_tables_that_cannot_be_read(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(text)


def test_a_guessed_code_page_is_announced(load):
    content = ("ток,y\n" + BODY).encode("cp1251")
    with pytest.warns(UserWarning, match="encoding="):
        assert values(load(content)) == [U, Y]
    assert load(content, encoding="cp1251")["ток".upper()].tolist() == U
    assert load(("T (°C),y\n" + BODY).encode("cp1252")).names == ("T (°C)", "y")


def test_bare_separators_among_the_data_are_announced(load):
    with pytest.warns(UserWarning, match="line 3") as record:
        assert values(load(CLEAN.replace("10\n", "10\n,\n"))) == [U, Y]
    assert record[0].filename == __file__


def test_signals_along_the_rows_are_announced(load):
    with pytest.warns(UserWarning, match="transposed"):
        load(",".join(["0.5"] * 100))


@pytest.mark.parametrize(
    ("name", "cells", "rate"),
    [
        ("time (s)", "0|0.001|0.002", 1000),
        ("Time [µs]", "10|20|30", 100_000),
        ("t_ms", "0|4|8", 250),
        ("seconds", "0|0.5|1", 2),
        ("time", "0|1|2", None),
        ("ts", "0|1|2", None),
        ("delay (s)", "0|1|2", None),
        ("time (s)", "0|1|3", None),
        ("time (s)", "2|1|0", None),
        ("at", "2024-01-13T00:00:00.0Z|2024-01-13T00:00:00.1Z|2024-01-13T00:00:00.2Z", 10),
        ("at", "23:59:59.5|0:00:00|0:00:00.5", 2),
        ("at", "10:00|10:01|10:02", None),
        ("at", "31.01.2024|01.02.2024|02.02.2024", 1 / 86400),
        ("at", "1/31/2024|2/1/2024|2/2/2024", 1 / 86400),
        ("at", "31 Jan 2024|1 Feb 2024|2 Feb 2024", 1 / 86400),
        ("at", "01/01/2024|01/02/2024|01/03/2024", None),
        ("at", "01/02/2024 9:00:00|01/02/2024 9:00:02|01/02/2024 9:00:04", 0.5),
    ],
)
def test_the_rate_is_given_only_when_certain(load, name, cells, rate):
    text = beside(name, *cells.split("|"))
    for signals in (load(text), load(text, columns=["y"])):
        assert signals.rate == (rate and pytest.approx(rate))
        assert signals[-1].tolist() == Y


def timed(name, spelling, ticks):
    return f"{name},u\n\n" + "".join(f"{spelling.format(tick)},0.5\n" for tick in ticks)


@pytest.mark.parametrize(
    ("name", "spelling"),
    [("time (ms)", "{}"), ("Time", "0.{:02}"), ("at", "9:00:{:02}"), ("at", "1/2/2024 9:00:{:02}")],
)
@pytest.mark.parametrize(("lost", "count"), [({12}, "once"), ({12, 13, 30}, "2 times, first")])
def test_lost_rows_are_announced(load, name, spelling, lost, count):
    ticks = [tick for tick in range(40) if tick not in lost]
    with pytest.warns(UserWarning, match=f"{count} at line 15, .* first 12 samples") as record:
        signals = load(timed(name, spelling, ticks), columns=["u"])
    assert (signals.rate, len(signals["u"]), record[0].filename) == (None, len(ticks), __file__)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "ticks",
    [range(40), [round(1.4 * i) for i in range(40)], [i // 4 for i in range(40)], [7]],
    ids=["even", "rounded", "repeated", "single"],
)
def test_times_that_show_no_lost_row_raise_no_alarm(load, ticks):
    assert load(timed("t", "{}", ticks))["t"].tolist() == list(ticks)


def test_a_numeric_time_column_is_a_signal_and_may_have_its_unit_below(load):
    signals = load("Time,u\n(ms),(V)\n0,1.5\n2,2.5\n")
    assert (signals.rate, signals[0].tolist()) == (500, [0, 2])


def test_a_time_named_in_full_width_letters_gives_the_rate(load):
    assert load("\uff34\uff49\uff4d\uff45,u\n(ms),(V)\n0,1.5\n2,2.5\n").rate == 500


def test_date_and_clock_in_separate_columns(load):
    assert load("day,clock,u\n2024-01-13,23:59:58,1.5\n2024-01-14,00:00:00,2\n").rate == 0.5


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    rows=st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), max_size=6),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    named=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_any_floats_come_back_exactly(load, rows, marks, named, quoting, end, encoding):
    rows = [(0.5, -0.25), *rows]
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=marks[0], quoting=quoting, lineterminator=end)
    writer.writerows([("u", "y")] * named)
    writer.writerows([repr(x).replace(".", marks[1]) for x in row] for row in rows)
    assert values(load(buffer.getvalue().encode(encoding))) == np.transpose(rows).tolist()


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    row=st.integers(0, 3),
    column=st.integers(0, 1),
    junk=st.sampled_from(["", "x", "V", "NaN", "--", "1..2", "1.5x", "#NUM!", "?", '"', "1e"]),
    mark=st.sampled_from(",;\t "),
    named=st.booleans(),
)
def test_one_damaged_cell_never_goes_unnoticed(load, row, column, junk, mark, named):
    cells = [[f"{i}.5", f"-{i}.25"] for i in range(4)]
    cells[row][column] = junk
    with pytest.raises(ValueError, match=rf"line {row + 1 + named}\b"):
        load("".join(mark.join(line) + "\n" for line in [["u", "y"]] * named + cells))
