"""Lines that could pass for a comment, a title or a sample, and must not do so silently."""

import pytest

import qlms_lib as ql


def load(tmp_path, text, **options):
    (tmp_path / "lab.csv").write_text(text, encoding="utf-8")
    return ql.load_signals(tmp_path / "lab.csv", **options)


@pytest.mark.parametrize("cell", ["#ERROR", "#NaN", "#HIÁNYZIK"])
@pytest.mark.parametrize("table", ["u;y\n0,5;1,5\n{};1,6\n0,7;1,7\n", "u\n0.5\n{}\n0.7\n"])
def test_a_spreadsheet_error_in_the_first_column_is_no_comment(tmp_path, table, cell):
    with pytest.raises(ValueError, match="line 3, column 1"):
        load(tmp_path, table.format(cell))


def test_a_label_may_start_with_a_hash(tmp_path):
    assert load(tmp_path, "id,u\nA1,0.5\n#2,0.6\nA3,0.7\n")["u"].tolist() == [0.5, 0.6, 0.7]


@pytest.mark.parametrize("comment", ["#0.6,1.6", "# gain now,10", "#pause"])
def test_real_comments_among_the_data_are_still_skipped(tmp_path, comment):
    assert load(tmp_path, f"u,y\n0.5,1.5\n{comment}\n0.7,1.7\n")["u"].tolist() == [0.5, 0.7]


def test_a_counter_beside_integers_is_not_taken_for_decimal_commas(tmp_path):
    with pytest.raises(ValueError, match="delimiter=','"):
        load(tmp_path, "# adc\n0,512\n1,514\n2,500\n")


def test_a_row_of_maxima_is_no_sample(tmp_path):
    table = "date,u\n2024-01-01 10:00 CET,0.5\n2024-01-02 10:00 CET,0.6\n"
    assert load(tmp_path, table)[0].tolist() == [0.5, 0.6]
    with pytest.raises(ValueError, match="summary"):
        load(tmp_path, table + "Max,0.6\n", columns=["u"])
