"""What the Setup cell decides. pip is a stand-in here; test_from_the_site.py runs the real one."""

import ast
import importlib
import subprocess
import sys
import types
from importlib import metadata

import nbformat
import pytest

import qlms_lib as ql
from course.publishing.setup_cell import with_setup_cell
from course.publishing.wheels import wheel_name

SITE = "https://example.org/book"


def setup_code(code="import qlms_lib", site=""):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    published = with_setup_cell(nbformat.writes(notebook).encode(), site)
    assert with_setup_cell(published, site) == published
    return nbformat.reads(published.decode(), as_version=4).cells[0].source


@pytest.fixture
def student(tmp_path, monkeypatch):
    """A kernel that has not imported the library yet. `asked` lists what pip was asked for."""
    (library := tmp_path / "packages" / "qlms_lib").mkdir(parents=True)
    (record := library.with_name("qlms_lib-1.dist-info")).mkdir()
    asked = []

    def has(version):
        stated = f'__version__ = "{version}"\n' if version else ""
        (library / "__init__.py").write_text(stated)

    def pip(command, **_):
        asked.append(command[-1])
        if "qlms" in command[-1]:
            has(ql.__version__)
        return types.SimpleNamespace(returncode=0)

    monkeypatch.delitem(sys.modules, "qlms_lib")
    monkeypatch.syspath_prepend(library.parent)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subprocess, "run", pip)
    return types.SimpleNamespace(has=has, asked=asked, pips_record=record)


def test_the_setup_cell_holds_an_address_as_text_and_parses_on_an_old_python():
    odd = "https://example.org/'\"\\\n"
    call = ast.parse(setup_code(site=odd), feature_version=(3, 7)).body[-2].value
    assert call.keywords[-1].value.value == odd


def test_the_setup_cell_leaves_no_trace_where_the_library_is_present(monkeypatch, capsys):
    monkeypatch.delattr(subprocess, "run")
    names = {}
    exec(setup_code("from qlms_lib import diagrams, explorers", SITE), names)
    assert list(names) == ["__builtins__"] and capsys.readouterr() == ("", "")


def test_what_an_uninstall_leaves_behind_is_not_taken_for_the_library(tmp_path):
    (tmp_path / "qlms_lib" / "__pycache__").mkdir(parents=True)
    bare = [sys.executable, "-E", "-S", "-c", setup_code()]
    done = subprocess.run(bare, cwd=tmp_path, capture_output=True, text=True)
    assert "This notebook lacks qlms_lib" in done.stderr


def test_the_setup_cell_asks_for_a_restart_if_pip_replaced_a_loaded_package(monkeypatch):
    def upgrade(command, **_):
        del sys.modules["schemdraw"]
        monkeypatch.setattr(metadata, "version", lambda name: "99")
        return types.SimpleNamespace(returncode=0)

    code = setup_code("from qlms_lib import diagrams", SITE)
    monkeypatch.setitem(sys.modules, "schemdraw", None)
    monkeypatch.setattr(subprocess, "run", upgrade)
    with pytest.raises(RuntimeError, match="restart the kernel"):
        exec(code, {})


@pytest.mark.parametrize("version", [None, "1.0.9"])
def test_an_older_library_is_upgraded_but_not_from_an_older_wheel(student, tmp_path, version):
    student.has(version)
    (tmp_path / wheel_name("1.0.0")).touch()
    exec(setup_code(site=SITE), {})
    assert student.asked == [f"qlms-lib[plots] @ {SITE}/{wheel_name()}"]


def test_the_newest_wheel_beside_the_notebook_comes_first(student, tmp_path):
    student.has(None)
    for version in ("9.0.0", "10.0.0"):
        (tmp_path / wheel_name(version)).touch()
    exec(setup_code(site=SITE), {})
    assert student.asked == [f"qlms-lib[plots] @ {(tmp_path / wheel_name('10.0.0')).as_uri()}"]


def test_a_newer_library_is_not_downgraded_to_get_another_package(student, monkeypatch):
    student.has("10.0.0")
    monkeypatch.setitem(sys.modules, "schemdraw", None)
    with pytest.raises(RuntimeError, match="restart"):  # since the stand-in installs nothing
        exec(setup_code("from qlms_lib import diagrams", SITE), {})
    assert student.asked == ["schemdraw"]


def test_an_older_library_that_was_imported_needs_a_restart(student):
    student.has(None)
    importlib.import_module("qlms_lib")
    for _ in range(2):
        with pytest.raises(RuntimeError, match="restart the kernel"):
            exec(setup_code(site=SITE), {})
    assert len(student.asked) == 1


def test_with_no_wheel_it_names_both_versions_and_says_how_to_upgrade(student):
    student.has(None)
    with pytest.raises(RuntimeError) as failure:
        exec(setup_code(), {})
    for words in (f"needs qlms_lib {ql.__version__}, but 1.0.0 is", f"put {wheel_name()}", "kit"):
        assert words in str(failure.value)


def test_a_copy_that_pip_did_not_install_is_named_and_left_alone(student):
    student.has(None)
    student.pips_record.rmdir()
    with pytest.raises(RuntimeError, match=r"packages.qlms_lib\. Update it there"):
        exec(setup_code(site=SITE), {})
    assert student.asked == []
