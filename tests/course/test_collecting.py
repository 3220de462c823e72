"""Bulk downloads, with the names that Canvas and Moodle give to files. No kernel is run."""

import shutil
import unicodedata
import zipfile

import nbformat
import pytest
from course_harness import ScratchCourse, files_in, source_of, zipped

from course.errors import CourseError
from course.layout import Course
from course.platforms.collect import collect
from course.submissions.finding import find_submissions

NAME, OTHER = "a3_q_lms", "a1_q_calculus"


def work(text, assignment=NAME):
    notebook = source_of(assignment)
    notebook.cells[-1].source = text
    return nbformat.writes(notebook).encode()


@pytest.fixture
def course(tmp_path):
    return ScratchCourse(tmp_path / "course", [NAME, OTHER])


def collected(course, download, assignment=NAME, **options):
    if isinstance(download, dict):
        download = zipped(course.root.parent / "download.zip", download)
    outcomes = collect(Course.at(course.root), download, assignment, **options)
    return {outcome.text.partition(": ")[0]: outcome for outcome in outcomes}


def notebook_of(course, student, assignment=NAME):
    return course.path("submitted", student, assignment).read_bytes()


DOWNLOADS = {
    "canvas": {
        "astudent_101_9001_a3_q_lms.ipynb": "astudent_101",
        "bétudiant_LATE_102_9002_my work (2)-1.ipynb": "bétudiant_102",
        "c_student_103_9003_hw_3_2030_final.ipynb.txt": "c_student_103",
        "astudent_104_9004_a3_q_lms.ipynb": "astudent_104",
    },
    "moodle": {
        "Student A_501_assignsubmission_file/a3_q_lms.ipynb": "Student A",
        "E\u0301tudiant B_502_assignsubmission_file_/inner/hw_3_2030_x.ipynb": "Étudiant B",
        "学生 C_503_assignsubmission_file_Copy of a3.ipynb": "学生 C",
        "Student D_504_assignsubmission_file/a.ipynb": "Student D_504",
        "student d_505_assignsubmission_file/a.ipynb": "student d_505",
    },
}


@pytest.mark.parametrize("platform", DOWNLOADS)
@pytest.mark.parametrize("form", ["zip", "folder", "rezipped"])
def test_each_student_gets_their_own_notebook(course, tmp_path, platform, form):
    files = {name: work(name) for name in DOWNLOADS[platform]}
    if form == "rezipped":
        files = {f"submissions/{name}": content for name, content in files.items()}
        files |= {f"__MACOSX/{name}": b"\0" for name in files} | {"submissions/.DS_Store": b""}
    download = zipped(tmp_path / "all.zip", files)
    if form == "folder":
        shutil.unpack_archive(download, download := tmp_path / "all")
    outcomes = collected(course, download)
    assert set(outcomes) == set(DOWNLOADS[platform].values())
    assert all(outcome.placed for outcome in outcomes.values())
    for name, student in DOWNLOADS[platform].items():
        assert notebook_of(course, student) == work(name)

    before = files_in(course.root)
    assert all("already" in outcome.text for outcome in collected(course, download).values())
    assert files_in(course.root) == before
    late = [s.student for s in find_submissions(Course.at(course.root)) if s.remarks]
    assert late == (["bétudiant_102"] if platform == "canvas" else [])


def test_accents_survive_a_zip_that_does_not_declare_its_encoding(course, tmp_path):
    download = zipped(tmp_path / "all.zip", {"bXXtudiant_102_9_a.ipynb": work("b")})
    download.write_bytes(download.read_bytes().replace(b"bXXtudiant", "bétudiant".encode()))
    assert list(collected(course, download)) == [unicodedata.normalize("NFC", "bétudiant_102")]


@pytest.mark.parametrize(
    ("first", "second", "student"),
    [
        ("a_1_10_x.ipynb", "renamed_LATE_1_11_x-1.ipynb", "a_1"),
        ("A_1_assignsubmission_file/x.ipynb", "A_1_assignsubmission_file/x.ipynb", "A"),
    ],
)
def test_a_resubmission_counts_and_the_earlier_one_is_kept(course, first, second, student):
    collected(course, {first: work("first")})
    folder = course.path("submitted", student, NAME).parent
    (folder / "timestamp.txt").write_text("2030-01-01 00:00:00 UTC")
    assert "earlier/1" in collected(course, {second: work("second")})[student].text
    assert (folder / "earlier" / "1" / f"{NAME}.ipynb").read_bytes() == work("first")
    assert not (folder / "timestamp.txt").exists()
    assert not collected(course, {first: work("first")})[student].placed
    assert notebook_of(course, student) == work("second")


def test_an_older_canvas_upload_never_replaces_a_newer(course):
    both = {"a_1_9_x.ipynb": work("old"), "a_1_10_x-1.ipynb": work("new")}
    assert "x.ipynb is in extras/" in collected(course, both)["a_1"].text
    assert not collected(course, {"a_1_8_x.ipynb": work("older")})["a_1"].placed
    assert notebook_of(course, "a_1") == work("new")


def test_an_extension_on_canvas_takes_the_remark_away(course):
    collected(course, {"a_LATE_1_9_x.ipynb": work("a")})
    collected(course, {"a_1_9_x.ipynb": work("a")})
    assert [entry.remarks for entry in find_submissions(Course.at(course.root))] == [()]


@pytest.mark.parametrize("stray", ["Scan_2030_12_31.pdf", "notes_2030_01_31.txt"])
def test_a_dated_file_is_no_student(course, stray):
    assert not collected(course, {"a_1_9_x.ipynb": work("a"), stray: b""})[stray].placed
    assert [path.name for path in (course.root / "submitted").iterdir()] == ["a_1"]


def test_what_the_instructor_put_there_is_kept(course):
    course.submit("A", NAME, work("by hand"))
    course.submit("B", NAME, work("b"))
    download = {f"{s}_{n}_assignsubmission_file/x.ipynb": work("b") for n, s in enumerate("AB")}
    outcomes = collected(course, download)
    assert "earlier/1" in outcomes["A"].text and "earlier" not in outcomes["B"].text
    assert work("by hand") in files_in(course.root / "submitted" / "A").values()
    course.submit("B", NAME, work("repaired"))
    collected(course, download)
    assert notebook_of(course, "B") == work("repaired")


def test_on_moodle_a_name_joins_assignments_and_a_number_parts_namesakes(course):
    collected(course, {"A_1_assignsubmission_file/x.ipynb": work("one", OTHER)}, OTHER)
    assert list(collected(course, {"A_7_assignsubmission_file/x.ipynb": work("7")})) == ["A"]
    assert list(collected(course, {"A_8_assignsubmission_file/x.ipynb": work("8")})) == ["A_8"]
    assert notebook_of(course, "A") == work("7")


def test_what_cannot_be_placed_is_reported_kept_and_not_a_zero(course, tmp_path):
    files = {
        "Fine_1_assignsubmission_file/x.ipynb": work("fine"),
        "Fine_1_assignsubmission_file/timestamp.txt": b"2000-01-01",
        "Twice_2_assignsubmission_file/a3_q_lms.ipynb": work("one"),
        "Twice_2_assignsubmission_file/new/a3_q_lms.ipynb": work("two"),
        "Scan_3_assignsubmission_file/answers.pdf": b"%PDF",
        "Wrong_4_assignsubmission_file/a3_q_lms.ipynb": work("", OTHER),
        "Cut_5_assignsubmission_file/a3_q_lms.ipynb": work("")[:500],
        "Typed_6_assignsubmission_onlinetext/onlinetext.html": b"<p>sorry</p>",
        "typed_7_link.html": b"<a>",
    }
    download = zipped(tmp_path / "all.zip", files | {"notes\x1b[2J.txt": b""})
    report = course.run("collect", download, NAME, status=1)
    assert "1 in " in report and "7 not placed" in report and "\x1b" not in report
    assert "Twice: not placed: more than one" in report and "notes\\x1b[2J.txt: not" in report
    assert set(files.values()) <= set(files_in(course.root / "submitted").values())
    assert not course.path("submitted", "Fine", NAME).with_name("timestamp.txt").exists()
    sound = [entry.student for entry in find_submissions(Course.at(course.root)) if not entry.fault]
    assert sound == ["Fine"]


def test_nothing_is_written_outside_submitted(course, tmp_path):
    names = [
        "../../a_1_1_x.ipynb",
        f"{tmp_path}/b_2_2_x.ipynb",
        "C_3_assignsubmission_file/../../../x.ipynb",
        "..\\..\\d_4_4_x.ipynb",
        "e_5_5_..",
        " .. _6_assignsubmission_file/x.ipynb",
        "C:nul_7_assignsubmission_file/x.ipynb",
        f"{'é' * 300}_8_assignsubmission_file/{'y' * 300}.pdf",
        "linked_9_9_x.ipynb",
    ]
    download = zipped(tmp_path / "all.zip", dict.fromkeys(names, work("")))
    (course.root / "submitted").mkdir()
    (course.root / "submitted" / "linked_9").symlink_to(course.root / "source")
    before = files_in(tmp_path)
    assert len(collected(course, download)) == len(names)
    changed = dict(files_in(tmp_path).items() - before.items())
    assert changed and all(path.is_relative_to(course.root / "submitted") for path in changed)


def test_a_link_in_a_folder_is_not_followed(course, tmp_path):
    (folder := tmp_path / "all").mkdir()
    (folder / "a_1_1_x.ipynb").write_bytes(work("a"))
    (folder / "b_2_2_x.ipynb").symlink_to(course.path("source", ".", NAME))
    assert not collected(course, folder)["b_2_2_x.ipynb"].placed


def test_a_damaged_member_stops_only_its_student(course, tmp_path):
    download = tmp_path / "all.zip"
    with zipfile.ZipFile(download, "w") as archive:
        archive.writestr("a_1_1_x.ipynb", work("whole"))
        archive.writestr("b_2_2_x.ipynb", work("damage me"))
    download.write_bytes(download.read_bytes().replace(b"damage me", b"damaged!!"))
    outcomes = collected(course, download)
    assert outcomes["a_1"].placed and "download it again" in outcomes["b_2"].text


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"a_1_1_x.ipynb": bytes(2_000_000)}, {"max_bytes": 1e6}, "2.0 MB, and the limit is 1 MB"),
        ({"a_1_1_x.ipynb": work("", OTHER)}, {}, f"holds {OTHER}, not {NAME}"),
        ({"anon_x7Yz2_1_x.ipynb": work("")}, {}, "not an anonymous one"),
        ({"a_1_1_x.ipynb": work("")}, {"assignment": "a3"}, "Choose from"),
    ],
)
def test_a_wrong_download_is_refused_whole(course, files, options, message):
    with pytest.raises(CourseError, match=message):
        collected(course, files, **options)
    assert not (course.root / "submitted").exists()


def test_a_file_that_is_missing_or_no_zip_gets_a_cure(course, tmp_path):
    gone = "collect", tmp_path / "gone.zip", NAME
    assert "Check the path" in course.run_in_a_new_process(*gone, status=1)
    (tmp_path / "cut.zip").write_bytes(b"PK\3\4")
    assert "again" in course.run("collect", tmp_path / "cut.zip", NAME, status=1)
