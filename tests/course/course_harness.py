"""A course in a scratch folder, driven through the instructor's commands."""

import copy
import csv
import io
import shutil
import subprocess
import sys
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import nbformat
from shared_kernel import in_the_shared_kernel

from course.__main__ import main

REPOSITORY = Path(__file__).resolve().parents[2]
SOURCE = REPOSITORY / "course" / "source"
ASSIGNMENTS = sorted(path.stem for path in SOURCE.glob("*/*.ipynb"))


def read(path):
    return nbformat.read(path, as_version=4)


def source_of(assignment):
    return read(SOURCE / assignment / f"{assignment}.ipynb")


def role(cell):
    flags = cell.metadata.get("nbgrader", {})
    if flags.get("solution"):
        return "written" if flags["grade"] else "answer"
    return "test" if flags.get("grade") else "given" if flags else "plain"


def name_of(cell):
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def cell_named(notebook, name):
    (cell,) = (cell for cell in notebook.cells if name_of(cell) == name)
    return cell


def points(notebook, kind):
    return sum(cell.metadata.nbgrader.points for cell in notebook.cells if role(cell) == kind)


def secrets_of(assignment):
    """The lines of solutions, hidden tests and marking guides that are long enough to tell."""
    secret, public = set(), []
    for cell in source_of(assignment).cells:
        hidden = role(cell) == "written"
        for line in cell.source.splitlines():
            hidden = hidden or "### BEGIN" in line
            secret.add(line.strip()) if hidden else public.append(line)
            hidden = hidden and "### END" not in line
    shown = "\n".join(public)
    return {line for line in secret if len(line) > 30 and line not in shown}


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


class ScratchCourse:
    def __init__(self, root, assignments, settings=""):
        self.root = root
        for name in assignments:
            shutil.copytree(SOURCE / name, root / "source" / name)
        config = (REPOSITORY / "course" / "nbgrader_config.py").read_text(encoding="utf-8")
        (root / "nbgrader_config.py").write_text(config + settings, encoding="utf-8")

    def copied_to(self, root):
        twin = copy.copy(self)
        twin.root = shutil.copytree(self.root, root)
        return twin

    def run(self, *arguments, status=0):
        """Run a command in this process, and any notebooks in the shared kernel."""
        jobs = ["--jobs", "1"] if arguments[0] == "grade" else []
        printed = io.StringIO()
        with in_the_shared_kernel(), redirect_stdout(printed), redirect_stderr(printed):
            try:
                ended = main(["--root", str(self.root), *map(str, arguments), *jobs])
            except SystemExit as refusal:
                ended = refusal.code
                if isinstance(ended, str):  # which Python prints, before it exits with 1
                    print(ended)
                    ended = 1
        assert ended == status, printed.getvalue()
        assert "Traceback" not in printed.getvalue(), printed.getvalue()
        return printed.getvalue()

    def run_in_a_new_process(self, *arguments, status=0):
        """Run a command just as an instructor does, with a new kernel for each notebook."""
        command = [sys.executable, "-X", "utf8", "-m", "course", "--root", self.root, *arguments]
        done = subprocess.run(command, cwd=REPOSITORY, capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done.stdout + done.stderr

    def path(self, step, student, assignment, suffix=".ipynb"):
        return self.root / step / student / assignment / f"{assignment}{suffix}"

    def released(self, assignment):
        return read(self.path("release", ".", assignment))

    def solved(self, assignment, *, plots=False):
        """The student version with the reference code filled in. Plots only cost time."""
        notebook, source = self.released(assignment), source_of(assignment)
        for cell in notebook.cells:
            if role(cell) == "answer":
                lines = cell_named(source, name_of(cell)).source.splitlines()
                cell.source = "\n".join(line for line in lines if "###" not in line)
            elif role(cell) == "plain" and cell.cell_type == "code" and not plots:
                cell.source = ""
        return notebook

    def submit(self, student, assignment, content):
        path = self.path("submitted", student, assignment)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            content if isinstance(content, bytes) else nbformat.writes(content).encode()
        )
        return path

    def sheet(self):
        with (self.root / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
            return {(row["student"], row["assignment"]): row for row in csv.DictReader(file)}

    def errors(self, student, assignment):
        """The message of each cell that failed under the grader."""
        return {
            name_of(cell) or cell.id: f"{output.ename}: {output.evalue}"
            for cell in read(self.path("autograded", student, assignment)).cells
            for output in cell.get("outputs", [])
            if output.output_type == "error"
        }

    def feedback(self, student, assignment):
        return self.path("feedback", student, assignment, ".html").read_text(encoding="utf-8")
