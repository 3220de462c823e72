"""One class, in which everything that can go wrong with a submission does."""

import os
from types import SimpleNamespace

import nbformat
import pytest
from course_harness import ScratchCourse, cell_named, files_in, points, role, source_of

# A new kernel for each submission, and several that run into the time limit.
pytestmark = pytest.mark.slow

NAME = "a3_q_lms"  # its tests are the quickest
FULL = points(source_of(NAME), "test")
WITHOUT_TASK_1 = FULL - cell_named(source_of(NAME), "q-lms-test").metadata.nbgrader.points
FORMULA, ODD = "=1+1;@SUM(1,2)", "étudiant [a] {b}"


def with_task_1(course, code):
    notebook = course.solved(NAME)
    cell_named(notebook, "q-lms").source += f"\n{code}"
    return notebook


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = tmp_path_factory.mktemp("term [1]")
    course = ScratchCourse(root, [NAME, "a1_q_calculus"], "c.Execute.timeout = 15\n")
    course.run("assignments")

    windows = course.solved(NAME)
    for cell in windows.cells:
        cell.source = cell.source.replace("\n", "\r\n")
    course.submit(ODD, NAME, nbformat.writes(windows).replace("\n", "\r\n").encode("utf-8-sig"))

    noisy = with_task_1(course, "import sys\nright = q_lms")
    cell_named(
        noisy, "q-lms"
    ).source += (
        "\ndef q_lms(*a):\n    print('over' + 'flow!', file=sys.stderr)\n    return right(*a)"
    )
    cell_named(noisy, "fair-question").source = "<script>alert(1)</script> so $a<b$"
    shown = "from IPython.display import HTML\nHTML('<scr' + 'ipt>alert(2)</script>')"
    noisy.cells.append(nbformat.v4.new_code_cell(shown))
    course.submit(FORMULA, NAME, noisy)

    tampered = course.released(NAME)
    first, second, third, fourth = (cell for cell in tampered.cells if role(cell) == "test")
    first.source, second.metadata.tags = "pass", ["skip-execution"]
    third.metadata.nbgrader.grade = False
    tampered.cells.remove(fourth)
    tampered.cells.remove(cell_named(tampered, "a3-tools"))
    below = tampered.cells.index(cell_named(tampered, "fair-question")) + 1
    tampered.cells.insert(below, nbformat.v4.new_markdown_cell("It is LMS at twice the step."))
    course.submit("tampered", NAME, tampered)

    course.submit("loops", NAME, with_task_1(course, "def q_lms(*a):\n    while True: pass"))
    for student, body in {
        "endless-printing": "while True: print('step' * 20, end='\\r')",
        "endless-display": "while True: display('step' * 20)",
        "flood-then-fail": "print('x' * 10**7); raise ValueError('y' * 10**7)",
    }.items():
        course.submit(student, NAME, with_task_1(course, f"def q_lms(*a):\n    {body}"))
    course.submit("syntax", NAME, with_task_1(course, "def broken(:"))
    course.submit("exits", NAME, with_task_1(course, "import os; os._exit(1)"))
    last_words = "import atexit, os; atexit.register(os.write, 2, b'last words')"
    course.submit("noisy-exit", NAME, with_task_1(course, last_words))
    asks = "print('connected by', get_ipython().kernel.parent.transport)"
    course.submit("curious", NAME, with_task_1(course, asks))
    course.submit("truncated", NAME, nbformat.writes(course.solved(NAME))[:900].encode())
    course.submit("not-a-notebook", NAME, b"[1, 2]")
    course.submit("other-notebook", NAME, course.released("a1_q_calculus"))
    path = course.submit("misnamed", NAME, course.solved(NAME))
    path.rename(path.with_name(f"{NAME} (1).ipynb"))
    course.submit("undated", NAME, b"").with_name("timestamp.txt").write_text("last week")
    course.submit("wrong-folder", "homework3", course.solved(NAME))
    (root / "submitted" / "wrong-folder" / "loose.ipynb").write_text("{}")
    (root / "submitted" / "stray.ipynb").write_text("{}")
    (root / "submitted" / ".DS_Store").write_text("")

    before = files_in(root / "submitted")
    report = course.run_in_a_new_process("grade", status=1)
    return SimpleNamespace(course=course, report=report, sheet=course.sheet(), before=before)


def test_an_odd_name_a_byte_order_mark_and_crlf_are_graded(run):
    row = run.sheet[ODD, NAME]
    assert (row["status"], float(row["score"])) == ("graded", FULL)
    assert f"Score: {FULL:.1f} / 100.0" in run.course.feedback(ODD, NAME)


@pytest.mark.parametrize(
    ("student", "remark"),
    [("loops", "timed out in cell q-lms-test"), ("syntax", "syntax error in cell q-lms")],
)
def test_an_accident_is_reported_and_costs_only_its_task(run, student, remark):
    row = run.sheet[student, NAME]
    assert (row["status"], row["remarks"]) == ("graded with remarks", remark)
    assert float(row["score"]) == WITHOUT_TASK_1
    assert f"{student}/{NAME}: graded with remarks, {WITHOUT_TASK_1}/100 ({remark})" in run.report


@pytest.mark.parametrize(
    ("student", "assignment", "cause"),
    [
        ("exits", NAME, "killed the kernel"),
        ("truncated", NAME, "corrupt"),
        ("not-a-notebook", NAME, "corrupt"),
        ("other-notebook", NAME, "another notebook"),
        ("misnamed", NAME, f"found {NAME} (1).ipynb"),
        ("undated", NAME, "timestamp.txt is not a date"),
        ("wrong-folder", "homework3", "rename the folder"),
        ("wrong-folder", "loose.ipynb", "misplaced"),
        ("stray.ipynb", "", "misplaced"),
    ],
)
def test_what_cannot_be_graded_is_named_and_is_not_a_zero(run, student, assignment, cause):
    row = run.sheet[student, assignment]
    assert (row["status"], row["score"]) == ("not graded", "")
    assert cause in row["remarks"]
    assert any(line.startswith(student) and cause in line for line in run.report.splitlines())


def test_a_missing_submission_is_not_a_zero(run):
    row = run.sheet["wrong-folder", NAME]
    assert (row["status"], row["score"]) == ("missing", "")
    assert ".DS_Store" not in run.report


def test_a_name_like_a_formula_stays_text(run):
    assert (f"'{FORMULA}", NAME) in run.sheet
    assert f'"\'{FORMULA}"' in (run.course.root / "grades.csv").read_text(encoding="utf-8")


def test_a_warning_costs_nothing_and_an_unmarked_answer_holds_the_score_back(run):
    row = run.sheet[f"'{FORMULA}", NAME]
    assert (row["status"], row["score"]) == ("needs marking", "")
    assert (float(row["code_points"]), row["remarks"]) == (FULL, "mark fair-question")


def test_a_kernel_prints_nothing_into_the_report_as_it_ends(run):
    assert float(run.sheet["noisy-exit", NAME]["score"]) == FULL
    assert "last words" not in run.report


@pytest.mark.skipif(os.name != "posix", reason="only TCP is available")
def test_a_kernel_needs_no_port_that_another_program_could_take(run):
    assert "connected by ipc" in run.course.feedback("curious", NAME)


def test_a_students_html_stays_text(run):
    page = run.course.feedback(FORMULA, NAME)
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>alert" not in page


def test_editing_skipping_or_deleting_a_test_earns_nothing(run):
    assert float(run.sheet["tampered", NAME]["code_points"]) == 0
    errors = run.course.errors("tampered", NAME)
    tests = [message for name, message in errors.items() if name.endswith("-test")]
    assert tests == ["NotImplementedError: "] * 4


def test_an_answer_typed_below_its_cell_is_taken_to_the_marker(run):
    row = run.sheet["tampered", NAME]
    assert (row["status"], row["score"]) == ("needs marking", "")
    assert row["remarks"].startswith("fair-question was taken from another cell;")
    assert row["remarks"].endswith("; mark fair-question")


def test_a_sound_notebook_may_print_as_much_as_it_likes(tmp_path):
    # Its own course: under the class's short time limit, this would test the machine's speed.
    course = ScratchCourse(tmp_path, [NAME], "c.Execute.timeout = 300\n")
    course.run("assignments")
    chatter = "for k in range(20_000): print('line', k, flush=True)"
    course.submit("chatty", NAME, with_task_1(course, chatter))
    course.run_in_a_new_process("grade")
    row = course.sheet()["chatty", NAME]
    assert (row["status"], float(row["score"])) == ("graded", FULL)
    page = course.feedback("chatty", NAME)
    assert "line 999" in page and "too long to keep" in page and "line 19999" not in page


@pytest.mark.parametrize("student", ["endless-printing", "endless-display"])
def test_endless_output_costs_its_task_and_leaves_a_small_page(run, student):
    row = run.sheet[student, NAME]
    assert (row["remarks"], float(row["score"])) == ("timed out in cell q-lms-test", WITHOUT_TASK_1)
    for step, suffix in [("autograded", ".ipynb"), ("feedback", ".html")]:
        assert run.course.path(step, student, NAME, suffix).stat().st_size < 4e6
    assert b"too long to keep" in run.course.path("autograded", student, NAME).read_bytes()


def test_a_flood_of_output_does_not_hide_a_failure(run):
    assert float(run.sheet["flood-then-fail", NAME]["score"]) == WITHOUT_TASK_1
    assert run.course.path("feedback", "flood-then-fail", NAME, ".html").stat().st_size < 1e6


def test_grading_leaves_the_submissions_alone(run):
    assert files_in(run.course.root / "submitted") == run.before
