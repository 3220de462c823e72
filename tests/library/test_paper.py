"""The whole paper at its full 1000 runs, through the command that readers use."""

import csv
from importlib.resources import files

import pytest

from qlms_lib import paper, theory
from qlms_lib.paper import __main__ as command

PLACE = ["experiment", "protocol", "snr_db", "algorithm"]
PRINTED = list(
    csv.DictReader(files(paper).joinpath("tables_as_printed.csv").read_text().splitlines())
)


def rows_of(path, *flags):
    assert command.main(["--csv", str(path), *flags]) == 0
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    return rows_of(tmp_path_factory.mktemp("paper") / "results.csv")


@pytest.mark.slow
def test_the_csv_has_every_cell_and_names_every_change(rows):
    assert list(rows[0]) == [*PLACE, "mu", "paper", "ours", "note"]
    assert len(rows) == 90
    for row, printed in zip(rows, PRINTED, strict=True):
        assert [row[key] for key in PLACE] == [printed[key] for key in PLACE]
        assert (float(row["mu"]) != float(printed["mu"])) == ("mu printed as" in row["note"])
        assert (float(row["paper"]) != float(printed["result"])) == ("result pri" in row["note"])
    assert sum("fitted" in row["note"] for row in rows) == 4


@pytest.mark.slow
def test_the_steady_states_reproduce(rows):
    misses = [row for row in rows[:45] if abs(float(row["ours"]) - float(row["paper"])) > 0.5]
    assert [[row[key] for key in PLACE[1:]] for row in misses] == [["1", "10", "time_varying_qlms"]]
    assert "diverged" in misses[0]["note"]


@pytest.mark.slow
def test_the_convergence_points_reproduce(rows):
    judged = [row for row in rows[45:] if row["algorithm"] != "time_varying_qlms"]
    assert sum(abs(float(row["ours"]) / float(row["paper"]) - 1) <= 0.3 for row in judged) >= 33


@pytest.mark.slow
def test_theory_predicts_the_nine_scenarios(rows):
    gaps = [
        float(row["ours"])
        - paper.nwd_db(theory.steady_state(paper.make_filter(cell), paper.scenario(cell.snr_db)))
        for cell, row in zip(paper.cells()[:45], rows[:45], strict=True)
        if cell.algorithm in ("lms", "eqlms")
    ]
    assert len(gaps) == 18
    assert max(map(abs, gaps)) < 0.2


def test_as_printed_applies_no_erratum(tmp_path, capsys):
    rows = rows_of(tmp_path / "printed.csv", "--as-printed", "--runs", "2")
    assert [(float(row["mu"]), float(row["paper"])) for row in rows] == [
        (float(row["mu"]), float(row["result"])) for row in PRINTED
    ]
    assert all(row["note"] == "" or row["note"].startswith("diverged") for row in rows)
    assert paper.make_filter(paper.cells(as_printed=True)[1]).q == 2
    assert "MISS" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--csv", "mine.csv"], "--overwrite"),
        (["--csv", "absent/new.csv"], "folder must exist"),
        (["--runs", "0"], "at least 1"),
    ],
)
def test_the_command_refuses_before_it_works(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text("my work")
    with pytest.raises(SystemExit):
        command.main(flags)
    assert cause in capsys.readouterr().err.partition("error:")[2]  # the usage comes first
    assert (tmp_path / "mine.csv").read_text() == "my work"
