"""A student who has only the site: new environments, the site on loopback, and no checkout.

These tests install packages, so they need the package index.
"""

import io
import json
import re
import shutil
import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urljoin
from urllib.request import urlopen

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from lab import check_that_chapter_1_is_live, lab_page, plain_environment, wait_for_the_kernel
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from pages import BOOK
from quick_site import built

import qlms_lib as ql
from course.publishing.kernels import unix_sockets
from course.publishing.wheels import build_wheel

pytestmark = pytest.mark.slow

CHAPTER, ASSIGNMENT = "wiener_and_lms.ipynb", "a1_q_calculus.ipynb"
# Compiling every module beforehand is most of an installation's time.
QUICK = {"PIP_COMPILE": "0"}
COLAB = ["ipykernel==6.17.1", "ipython==7.34.0", "ipywidgets==7.7.1"]

WHERE = "import qlms_lib; print(qlms_lib.__file__)"
SLIDE = """
import matplotlib.pyplot as plt
from qlms_lib.explorers import explore
slider, _, image = explore(lambda a: plt.plot([0, a, 1]), a=[2, 3]).widget().children
before, slider.index = bytes(image.value), 1
assert bytes(image.value) != before
"""


class Site:
    """The site, served in a folder below the root as GitHub Pages serves it."""

    def __init__(self, folder):
        self.requests = requests = []

        class Handler(SimpleHTTPRequestHandler):
            def log_message(self, *_):
                requests.append(self.path)

        serve = partial(Handler, directory=folder / "_build")
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), serve)
        self.address = f"http://127.0.0.1:{self.server.server_port}/html"
        built(folder, QLMS_SITE=self.address)
        threading.Thread(target=self.server.serve_forever, daemon=True).start()

    def follow(self, page, ending):
        """Download what a page links to. Return its name and content."""
        with urlopen(f"{self.address}/{page}") as response:
            link = re.search(rf'href="([^"]*{re.escape(ending)})"', response.read().decode())[1]
        with urlopen(urljoin(response.url, link)) as response:
            return link.split("/")[-1], response.read()

    def save(self, page, ending, folder):
        name, content = self.follow(page, ending)
        (folder / name).write_bytes(content)
        return folder / name

    def save_notebook(self, name, folder):
        page = "assignments.html" if name == ASSIGNMENT else name.replace(".ipynb", ".html")
        return self.save(page, name, folder)


class Environment:
    def __init__(self, folder, *install, cwd=None):
        self.folder = folder
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        self.python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
        self.pip("install", *install, cwd=cwd)

    def pip(self, *arguments, cwd=None):
        done = subprocess.run(
            [self.python, "-m", "pip", *arguments],
            cwd=cwd or self.folder,
            env=plain_environment() | QUICK,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def execute(self, notebook, folder, **environment):
        with TemporaryDirectory() as scratch:
            argv = [str(self.python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            Path(scratch, "student").mkdir()
            Path(scratch, "student", "kernel.json").write_text(json.dumps({"argv": argv}))
            manager = AsyncKernelManager(
                kernel_name="student",
                kernel_spec_manager=KernelSpecManager(kernel_dirs=[scratch]),
                **unix_sockets(scratch),
            )
            client = NotebookClient(notebook, manager, timeout=900, shutdown_kernel="immediate")
            variables = plain_environment() | QUICK | {"IPYTHONDIR": scratch} | environment
            return client.execute(cwd=str(folder), env=variables, cleanup_kc=True)

    def run(self, path, **environment):
        """Run a chapter, or an assignment once solved. Return what the setup cell printed."""
        notebook = nbformat.read(path, as_version=4)
        if path.name == ASSIGNMENT:
            solve(notebook)
        notebook.cells += map(nbformat.v4.new_code_cell, (SLIDE, WHERE))
        cells = self.execute(notebook, path.parent, **environment).cells
        assert Path(cells[-1].outputs[0].text.strip()).is_relative_to(self.folder)
        shown = {
            kind for c in cells for out in c.get("outputs", []) for kind in out.get("data", ())
        }
        assert path.name == ASSIGNMENT or "application/vnd.jupyter.widget-view+json" in shown
        return "".join(output.text for output in cells[0].outputs)


def solve(notebook):
    source = BOOK.parent / "course" / "source" / Path(ASSIGNMENT).stem / ASSIGNMENT
    solved = {cell.id: cell.source for cell in nbformat.read(source, as_version=4).cells}
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell.metadata.get("nbgrader", {}).get("solution"):
            assert "YOUR CODE HERE" in cell.source
            cell.source = solved[cell.id]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("book"))
    yield site
    site.server.shutdown()
    site.server.server_close()


@pytest.fixture(scope="module")
def older_wheel(tmp_path_factory):
    """Like those of the first releases, it states no version. It lacks all else too."""
    folder = tmp_path_factory.mktemp("older")
    (folder / "qlms_lib").mkdir()
    (folder / "qlms_lib" / "__init__.py").touch()
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(BOOK.parent / name, folder)
    return build_wheel(folder, folder, "1.0.0")


@pytest.fixture(scope="module")
def kit(served, older_wheel, tmp_path_factory):
    """Installed over an older library."""
    folder = tmp_path_factory.mktemp("my downloads")
    zipfile.ZipFile(io.BytesIO(served.follow("index.html", ".zip")[1])).extractall(folder)
    folder /= "qlms-book"
    environment = Environment(folder / ".venv", "--no-deps", older_wheel)
    environment.pip("install", "-r", "requirements.txt", cwd=folder)
    return environment


@pytest.fixture(scope="module")
def environments(tmp_path_factory):
    made = {}

    def without_the_library(*packages):
        if packages not in made:
            made[packages] = Environment(tmp_path_factory.mktemp("python"), *packages)
        made[packages].pip("uninstall", "--yes", "qlms-lib")
        return made[packages]

    return without_the_library


@pytest.mark.parametrize("name", [CHAPTER, ASSIGNMENT])
def test_the_kit_runs_and_its_setup_cells_do_nothing(served, kit, name):
    served.requests.clear()
    assert kit.run(kit.folder.parent / name, PIP_NO_INDEX="1") == ""
    assert served.requests == []


def test_the_kit_leads_from_its_contents_to_a_live_slider(browser, kit, tmp_path):
    with lab_page(browser, kit.python, kit.folder.parent / "contents.ipynb", tmp_path) as page:
        wait_for_the_kernel(page, "contents.ipynb")
        page.get_by_role("link", name="1. The Jackson derivative").click()
        check_that_chapter_1_is_live(page)


@pytest.mark.parametrize("name", [CHAPTER, ASSIGNMENT])
def test_a_notebook_installs_from_the_site_and_keeps_colabs_pins(
    served, environments, tmp_path, name
):
    colab = environments(*COLAB)
    printed = colab.run(served.save_notebook(name, tmp_path))
    assert f"Installing {served.address}/qlms_lib-" in printed and "Installed." in printed
    assert set(COLAB) <= set(colab.pip("freeze").split())


@pytest.mark.parametrize("name", [CHAPTER, ASSIGNMENT])
def test_a_notebook_installs_from_a_wheel_beside_it(served, environments, tmp_path, name):
    (folder := tmp_path / "Zoë's work [2]").mkdir()
    notebook = served.save_notebook(name, folder)
    served.save("run_it_yourself.html", ".whl", folder)
    served.requests.clear()
    assert "Installed." in environments("ipykernel").run(notebook)
    assert served.requests == []


def test_a_notebook_upgrades_an_older_library(served, environments, older_wheel, tmp_path):
    student = environments("ipykernel")
    student.pip("install", shutil.copy(older_wheel, tmp_path))
    assert "Installed." in student.run(served.save_notebook(ASSIGNMENT, tmp_path))
    assert f"Version: {ql.__version__}\n" in student.pip("show", "qlms-lib")


def test_a_notebook_from_an_earlier_release_still_finds_its_wheel(served, environments, tmp_path):
    with zipfile.ZipFile(BOOK.parent / "tests/released/48b346f/class.zip") as stored:
        text = stored.read("submitted/student-d/a3_q_lms/a3_q_lms.ipynb").decode()
    notebook = nbformat.reads(text.replace("site=''", f"site={served.address!r}"), as_version=4)
    notebook.cells[1:] = [nbformat.v4.new_code_cell("import qlms_lib; print(qlms_lib.__version__)")]
    setup, version = environments("ipykernel").execute(notebook, tmp_path).cells
    assert f"Installing {served.address}/qlms_lib-1.0.0-" in setup.outputs[0].text
    assert version.outputs[0].text.strip() == ql.__version__


def test_a_broken_wheel_gives_way_to_the_sites(served, environments, tmp_path):
    served.save("run_it_yourself.html", ".whl", tmp_path).write_text("<html>Please log in</html>")
    printed = environments("ipykernel").run(served.save_notebook(ASSIGNMENT, tmp_path))
    assert printed.count("Installing") == 2 and "Installed." in printed


@pytest.mark.parametrize(("moved", "cause"), [(True, "404"), (False, "There is no qlms_lib-")])
def test_a_notebook_that_cannot_install_says_what_to_do(
    served, environments, tmp_path, moved, cause
):
    notebook = nbformat.read(served.save_notebook(CHAPTER, tmp_path), as_version=4)
    setup = notebook.cells[0]
    setup.source = setup.source.replace(served.address, f"{served.address}/gone" if moved else "")
    bare = environments("ipykernel")
    (stranger := tmp_path / "index").mkdir()
    served.save("run_it_yourself.html", ".whl", stranger)
    with pytest.raises(CellExecutionError) as failure:
        # As if a stranger had put the name on the index.
        bare.execute(notebook, tmp_path, PIP_FIND_LINKS=str(stranger))
    for words in (cause, "qlms-book.zip", "beside"):
        assert words in failure.value.evalue
    assert "qlms" not in bare.pip("freeze")
