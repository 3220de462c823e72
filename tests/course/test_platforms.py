"""From a platform's download, through marking, and back into its grade sheet."""

import csv
from types import SimpleNamespace

import nbformat
import pytest
from course_harness import ScratchCourse, cell_named, points, read, source_of, zipped

from course.errors import CourseError
from course.layout import Course
from course.marks.marking_sheet import mark_from_sheet, write_marking_sheet
from course.platforms.export import export

NAME, FIRST, SECOND = "a3_q_lms", "fair-question", "delay-line-question"
FULL = points(source_of(NAME), "test")

CANVAS = (
    "\ufeffStudent,ID,SIS User ID,SIS Login ID,Section,Assignment 30 (6),"
    "Assignment 3: q-LMS (7),Current Score\n"
    ",,,,,,Manual Posting,\n"
    "    Points Possible,,,,,10.00,100.00,(read only)\n"
    '"A, Student",101,007,sa,"One\nand two",9.50,{},"95.0"\n'
    '"B, Étudiant",102,008,sb,One,EX,{},\n'
    '"=""C""",103,009,sc,One,,,\n'
    '"H, Student",108,010,by-hand,One,,{},'
)
MOODLE = (
    'Identifier,"Full name","Email address",Status,Grade,"Maximum Grade",'
    '"Grade can be changed","Last modified (grade)","Feedback comments"\r\n'
    '"Participant 501","Student M",m@example.org,Submitted,{},100.00,Yes,-,"<p>a ""b""</p>"\r\n'
    '"Participant 502","Student M",n@example.org,"No submission",,100.00,Yes,-,\r\n'
    '"Participant 503","Student H",By-Hand@example.org,Submitted,{},100.00,Yes,-,\r\n'
)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """One class on both platforms at once, and a notebook that came by hand."""
    root = tmp_path_factory.mktemp("course")
    course = ScratchCourse(root, [NAME])
    course.run("assignments")

    def work(first):
        notebook = course.solved(NAME)
        cell_named(notebook, FIRST).source = first or cell_named(notebook, FIRST).source
        return nbformat.writes(notebook).encode()

    files = {
        "astudent_101_1_mine.ipynb": work("=1+1, I think"),
        "bétudiant_LATE_102_2_mine-1.ipynb": work(""),
        "bétudiant_LATE_102_3_scan.pdf": b"%PDF",
        "Student M_501_assignsubmission_file/mine.ipynb": work(""),
    }
    course.run("collect", zipped(root / "all.zip", files), NAME)
    course.submit("by-hand", NAME, work(""))
    course.run("grade")
    return course


@pytest.fixture
def term(graded, tmp_path):
    scratch = graded.copied_to(tmp_path / "course")
    course = Course.at(scratch.root)

    def filled(sheet, encoding="utf-8", heading=None):
        source, out = tmp_path / "sheet.csv", tmp_path / "filled.csv"
        source.write_bytes(sheet.encode(encoding))
        out.unlink(missing_ok=True)
        report = export(course, NAME, source, out, heading)
        assert source.read_bytes() == sheet.encode(encoding)
        return out.read_bytes().decode(encoding), "\n".join([*report.notes, *report.unmatched])

    def marks(*rows, header="student,assignment,cell,points,comment"):
        (tmp_path / "marks.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return mark_from_sheet(course, tmp_path / "marks.csv")

    return SimpleNamespace(course=course, scratch=scratch, filled=filled, marks=marks)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_only_final_scores_go_to_canvas_and_no_other_byte_changes(term, encoding):
    sheet, report = term.filled(CANVAS.format("", "", ""), encoding)
    assert sheet == CANVAS.format("", "", FULL)
    assert f"astudent_101: left empty: needs marking (mark {FIRST})" in report
    assert "scan.pdf may hold the answer" in report
    assert "Student M: not matched" in report and '="C": no submission' in report

    term.marks(f"astudent_101,{NAME},{FIRST},7.5,")
    assert term.filled(CANVAS.format("", "", ""), encoding)[0] == CANVAS.format(
        FULL + 7.5, "", FULL
    )


def test_moodle_is_matched_by_number_and_not_by_name(term):
    sheet, report = term.filled(MOODLE.format("", ""))
    assert sheet == MOODLE.format(FULL, FULL)
    assert "astudent_101: not matched" in report
    with pytest.raises(CourseError, match="this assignment's"):
        term.filled(MOODLE.format("", "").replace("t 50", "t 60").replace("By-Hand", "x"))


def test_a_grade_that_moodle_has_locked_is_reported(term):
    locked = MOODLE.replace("Yes", "No", 1)
    sheet, report = term.filled(locked.format("", ""))
    assert sheet == locked.format("", FULL)
    assert f"Student M: left empty: locked, though it scored {FULL}" in report


def test_canvas_columns_and_maximum_are_not_taken_for_granted(term):
    top, row = "ID,Student,Section,Grade,A3 (7)\n", "108,by-hand,One,,{}\n"
    sheet = top + ",Points Possible,,,10.00\n" + row
    assert term.filled(sheet.format(""))[0] == sheet.format(FULL / 10)
    assert "no maximum, so the scores are out of 100" in term.filled(top + row.format(""))[1]


def test_a_sheet_in_another_language_and_out_of_ten(term):
    sheet = "ID;Vollständiger Name;Bewertung;Bestwertung\nTeilnehmer/in501;Student M;{};10,00\n"
    filled, report = term.filled(sheet.format(""), heading="Bewertung")
    assert filled == sheet.format(f'"{FULL / 10}"'.replace(".", ","))
    assert "scaled from 100 to the sheet's 10" in report


def test_moodles_gradebook_is_matched_by_name(term):
    sheet = f"First name,Last name,Email address,Assignment: {NAME} (Real)\nStudent,M,m@x,{{}}\n"
    assert term.filled(sheet.format("-"))[0] == sheet.format(FULL)
    twice = sheet.format("-") + "Student,M,n@x,-\n"
    assert term.filled(twice)[0] == twice


def test_scores_that_were_there_are_not_lost_unsaid(term):
    sheet, report = term.filled(CANVAS.format("", "50.00", "60.00"))
    assert sheet == CANVAS.format("", "50.00", FULL)
    assert f"was 60.00, now {FULL}" in report and "left at 50.00" in report
    assert term.filled(CANVAS.format("", "", "EX"))[0] == CANVAS.format("", "", "EX")


def test_a_notebook_that_changed_since_grading_has_no_score(term):
    path = term.course.notebook("submitted", NAME, "by-hand")
    path.write_bytes(path.read_bytes() + b"\n")
    sheet, report = term.filled(CANVAS.format("", "", ""))
    assert sheet == CANVAS.format("", "", "") and "by-hand: left empty: not graded" in report


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (CANVAS.replace("Assignment 3:", "Homework:"), "--column, from: 'Assignment 30"),
        (CANVAS.replace("Assignment 30", "A3 again"), "No single column"),
        (MOODLE.replace("100.00", "Pass"), "in points"),
        ("a,b\n1,2\n", "no column named"),
        ("", "no column named"),
        (CANVAS.replace('"H, Student"', '"H, Student'), "Row 7"),
    ],
)
def test_a_sheet_that_is_unclear_is_refused(term, sheet, message):
    with pytest.raises(CourseError, match=message):
        term.filled(sheet.format("", "", ""))


def test_the_command_names_the_unmatched_and_overwrites_nothing(graded, tmp_path):
    source, out = tmp_path / "sheet.csv", tmp_path / "filled.csv"
    source.write_text(MOODLE.format("", ""))
    report = graded.run("export", NAME, source, "--out", out, status=1)
    assert "2 scores in 'Grade', 2 not matched" in report and "bétudiant_102: not" in report
    assert "exists already" in graded.run("export", NAME, source, "--out", source, status=1)
    assert source.read_bytes() == MOODLE.format("", "").encode()


def blank_sheet(term):
    write_marking_sheet(term.course, path := term.course.root / "marks.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return path, list(csv.DictReader(file))


def save(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(rows)


def test_marking_in_a_spreadsheet(term):
    path, rows = blank_sheet(term)
    assert [(row["student"], row["cell"]) for row in rows] == [
        ("bétudiant_102", SECOND),
        ("astudent_101", FIRST),
        ("bétudiant_102", FIRST),
    ]
    assert rows[1]["answer"] == "'=1+1, I think"
    rows[1] |= {"points": "7,5", "comment": "<b>Good</b>; but\nwhy?"}
    rows[2] |= {"points": "0"}
    save(path, rows)
    course = term.scratch
    assert "Entered 2 marks; 1 rows had none" in course.run("marks", path)
    course.run("grade")
    assert float(course.sheet()["astudent_101", NAME]["score"]) == FULL + 7.5
    assert course.sheet()["bétudiant_102", NAME]["score"] == ""
    assert "&lt;b&gt;Good" in course.feedback("astudent_101", NAME)
    assert term.marks(f"astudent_101,{NAME},{FIRST},8,")[0].endswith("was 7.5, now 8")

    notebook = course.solved(NAME)
    cell_named(notebook, FIRST).source = "Second thoughts."
    course.submit("astudent_101", NAME, notebook)
    course.run("grade")
    assert "Row 3: The answer has changed" in course.run("marks", path, status=1)


def test_the_marking_sheet_has_the_whole_of_the_present_answer(term):
    path = term.course.notebook("submitted", NAME, "astudent_101")
    notebook = read(path)
    below = notebook.cells.index(cell_named(notebook, FIRST)) + 1
    notebook.cells.insert(below, nbformat.v4.new_markdown_cell("And part (b)."))
    nbformat.write(notebook, path)
    report = write_marking_sheet(term.course, term.course.root / "early.csv")
    assert report[0].startswith(f"astudent_101/{NAME}: left out until it is graded")
    term.scratch.run("grade")
    shown = {(row["student"], row["cell"]): row["other cells"] for row in blank_sheet(term)[1]}
    assert shown["astudent_101", FIRST] == "And part (b)."


def test_a_name_is_found_however_it_was_typed(term):
    term.marks(f"bétudiant_102,{NAME},{FIRST},1,")
    assert term.marks(f"Be\u0301tudiant_102,{NAME},{FIRST},2,")[0].endswith("was 1, now 2")


def test_one_bad_row_stops_them_all_and_every_one_is_named(term):
    good = f"astudent_101,{NAME},{FIRST},7,"
    bad = [
        f"nobody,{NAME},{FIRST},7,",
        f"by-hand,{NAME},{FIRST},11,",
        f"by-hand,{NAME},{SECOND},nan,",
        f"by-hand,{NAME},question,1,",
        f"Student M,{NAME},{FIRST},,a comment alone",
        good,
    ]
    with pytest.raises(CourseError, match="No mark was entered") as refusal:
        term.marks(good, *bad)
    assert [line[:5] for line in str(refusal.value).splitlines()[:-1]] == [
        f"Row {number}" for number in range(3, 9)
    ]
    assert len(blank_sheet(term)[1]) == 3
    with pytest.raises(CourseError, match="needs the columns assignment, cell"):
        term.marks("by-hand,3", header="student,points")


def test_lost_points_wait_if_another_file_may_earn_them(tmp_path):
    course = ScratchCourse(tmp_path / "course", [NAME])
    course.run("assignments")

    def work(code=None):
        notebook = course.solved(NAME)
        cell_named(notebook, FIRST).source = "See my page."
        cell_named(notebook, "best").source = code or cell_named(notebook, "best").source
        return nbformat.writes(notebook)

    def remarks(files):
        course.run("collect", zipped(tmp_path / "all.zip", files), NAME)
        course.run("grade")
        return {student: row["remarks"] for (student, _), row in course.sheet().items()}

    found = remarks(
        {
            "a_1_1_final.ipynb": work(),
            "a_1_2_draft.ipynb": work("def best_q(R): return np.ones(len(R))"),
            "b_2_3_mine.ipynb": work("from mine import best_q"),
            "b_2_4_mine.py": "def best_q(R): ...",
        }
    )
    assert found["a_1"].endswith(f"mark best-test: final.ipynb may hold the answer; mark {FIRST}")
    assert "mark best-test: mine.py may hold the answer" in found["b_2"]

    course.run("mark", "a_1", NAME, FIRST, "0")
    found = remarks({"a_1_5_final.ipynb": work(), "a_1_6_page.pdf": b"%PDF"})
    assert f"changed since marked: {FIRST}" in found["a_1"] and "best-test" not in found["a_1"]
