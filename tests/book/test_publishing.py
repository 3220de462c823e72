"""The addresses, and what the site hands out with and without them."""

import io
import json
import re
import subprocess
import tarfile
import zipfile

import nbformat
import pytest
import yaml
from pages import BOOK, CHAPTERS, PAGES, sources
from quick_site import build, built

import qlms_lib as ql
from course.errors import CourseError
from course.publishing.addresses import Addresses
from course.publishing.wheels import EARLIER_VERSIONS, wheel_name

SITE, REPOSITORY = "https://example.org/~course/book", "https://github.com/owner/name"
ASSIGNMENTS = sorted(path.name for path in BOOK.parent.glob("course/source/*/*.ipynb"))


@pytest.fixture(autouse=True)
def no_variables(monkeypatch):
    for name in ("QLMS_SITE", "QLMS_REPOSITORY"):
        monkeypatch.delenv(name, raising=False)


def addresses(folder, setting):
    (folder / "_config.yml").write_text(yaml.safe_dump({"addresses": setting}))
    return Addresses.read(folder / "_config.yml")


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def kit_of(site):
    files = unzipped((site / "qlms-book.zip").read_bytes())
    return {name.removeprefix("qlms-book/"): content for name, content in files.items()}


def links_of(site, page):
    return set(re.findall(r'href="([^"]+)"', (site / f"{page}.html").read_text("utf-8")))


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    (pdf := folder / "printed.pdf").write_bytes(b"%PDF")
    return built(folder, QLMS_SITE=f"{SITE}/", QLMS_REPOSITORY=REPOSITORY, QLMS_PDF=str(pdf))


def test_the_variables_come_before_the_setting(tmp_path, monkeypatch):
    setting = {"site": f"{SITE}/", "repository": REPOSITORY}
    assert addresses(tmp_path, setting) == Addresses(SITE, REPOSITORY)
    monkeypatch.setenv("QLMS_SITE", "https://fork.example")
    monkeypatch.setenv("QLMS_REPOSITORY", "")
    assert addresses(tmp_path, setting) == Addresses("https://fork.example", REPOSITORY)


@pytest.mark.parametrize("setting", [None, {}, {"site": None, "repository": ""}])
def test_the_setting_may_be_empty(tmp_path, setting):
    assert addresses(tmp_path, setting) == Addresses.read(tmp_path / "absent") == Addresses("", "")


@pytest.mark.parametrize(
    ("setting", "cure"),
    [
        ({"site": "example.org/book"}, "addresses.site .* like https://example.org/book"),
        ({"site": f"{SITE}/index.html"}, "the folder that holds index.html"),
        ({"site": f"{SITE}/my book"}, "Percent-encode"),
        ({"site": f'{SITE}"); print("'}, "addresses.site"),
        ({"site": f"{SITE}?id=3"}, "addresses.site"),
        ({"site": True}, "addresses.site"),
        ({"site": SITE, "repository": "owner/name"}, "like https://github.com/OWNER/NAME"),
        ({"site": SITE, "repository": f"{REPOSITORY}.git"}, "addresses.repository"),
        ({"site": SITE, "repository": "https://example.org/a/b"}, "addresses.repository"),
        ({"repository": REPOSITORY}, "needs the site's too"),
        ({"sight": SITE}, "two indented lines"),
        (SITE, "two indented lines"),
    ],
)
def test_a_malformed_address_is_refused_with_its_cure(tmp_path, setting, cure):
    with pytest.raises(CourseError, match=cure):
        addresses(tmp_path, setting)


@pytest.mark.slow
def test_a_malformed_address_stops_the_build_in_a_sentence(tmp_path):
    done = build(tmp_path, QLMS_SITE="example.org")
    assert done.returncode and "QLMS_SITE is 'example.org'" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_the_buttons_open_notebooks_that_the_workflow_pushes(published, tmp_path):
    workflow = yaml.safe_load((BOOK.parent / ".github/workflows/pages.yml").read_bytes())
    with tarfile.open(tmp_path / "artifact.tar", "w") as artifact:
        artifact.add(published, ".")
    remote = tmp_path / "remote.git"
    subprocess.run(["git", "init", "--quiet", "--bare", remote], check=True)
    script = workflow["jobs"]["notebooks"]["steps"][-1]["run"]
    subprocess.run(["bash", "-ec", f'REMOTE="$1"\n{script}', "-", remote], cwd=tmp_path, check=True)

    def pushed(branch, name):
        return subprocess.check_output(["git", "--git-dir", remote, "show", f"{branch}:{name}"])

    colab = r"https://colab\.research\.google\.com/github/owner/name/blob/([\w-]+)/(\S+)"
    binder = r"https://mybinder\.org/v2/gh/owner/name/([\w-]+)\?urlpath=lab/tree/(\S+)"
    for page, form, wanted in [
        ("jackson_derivative", colab, ["jackson_derivative.ipynb"]),
        ("jackson_derivative", binder, ["jackson_derivative.ipynb"]),
        ("assignments", colab, ASSIGNMENTS),
    ]:
        opened = sorted(re.findall(form, " ".join(links_of(published, page))))
        assert [name for _, name in opened] == wanted
        for branch, name in opened:
            assert f"site={SITE!r}" in "".join(
                json.loads(pushed(branch, name))["cells"][0]["source"]
            )
            assert pushed(
                branch, re.search(r"\./(.*whl)", pushed(branch, "requirements.txt").decode())[1]
            )


@pytest.mark.slow
def test_the_site_offers_the_pdf_and_a_notebook_links_to_it_in_full(published):
    assert (published / "book.pdf").read_bytes() == b"%PDF"
    assert all("book.pdf" in links_of(published, page) for page in PAGES)
    assert f"({SITE}/book.pdf)".encode() in kit_of(published)["index.ipynb"]


@pytest.mark.slow
@pytest.mark.skipif(Addresses.read().site != "", reason="The addresses are set.")
def test_with_no_address_and_no_pdf_nothing_leads_to_them(tmp_path):
    (site := tmp_path / "_build" / "html").mkdir(parents=True)
    for stale in ("book.pdf", "qlms_lib-0.1-py3-none-any.whl"):
        (site / stale).touch()
    built(tmp_path)
    assert not (site / "book.pdf").exists() and len(list(site.glob("*.whl"))) == 1
    for page in PAGES:
        links = {link.split("#")[0].split("?")[0] for link in links_of(site, page)} - {""}
        assert [link for link in links if re.search("binder|github", link)] == []
        assert [link for link in links if "://" not in link and not (site / link).exists()] == []
    assert "rocket" not in (site / "run_it_yourself.html").read_text("utf-8")


def test_the_kit_holds_what_the_site_offers_singly(site):
    kit = kit_of(site)
    singly = [*site.glob("_sources/*"), *site.glob("_downloads/*/*"), site / wheel_name()]
    assert {path.name for path in singly} > {*ASSIGNMENTS, *(f"{page}.ipynb" for page in PAGES)}
    assert [path.name for path in singly if kit[path.name] != path.read_bytes()] == []
    for name in [*ASSIGNMENTS, *(f"{page}.ipynb" for page in CHAPTERS)]:
        notebook = nbformat.reads(kit[name].decode(), as_version=4)
        nbformat.validate(notebook)
        assert notebook.cells[0].id == "qlms-setup" and "nbgrader" not in notebook.cells[0].metadata


def test_every_link_in_the_kit_leads_to_a_file_in_it(site):
    kit, targets = kit_of(site), {}
    for name in filter(lambda name: name.endswith(".ipynb"), kit):
        cells = nbformat.reads(kit[name].decode(), as_version=4).cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        words = re.sub(r"\$\$.*?\$\$|\$.*?\$|`.*?`", "", prose, flags=re.DOTALL)
        targets[name] = set(re.findall(r"\]\((?!https?:)([^)]+)\)", words))
        assert targets[name] <= kit.keys(), name
    assert targets["contents.ipynb"] == {f"{page}.ipynb" for page in PAGES}
    assert targets["assignments.ipynb"] > set(ASSIGNMENTS)


@pytest.mark.slow
@pytest.mark.parametrize("version", [ql.__version__, *EARLIER_VERSIONS])
def test_each_wheel_is_the_present_library(published, version):
    assert len(list(published.glob("*.whl"))) == 1 + len(EARLIER_VERSIONS)
    wheel = published / wheel_name(version)
    about = unzipped(wheel.read_bytes())[f"qlms_lib-{version}.dist-info/METADATA"].decode()
    assert f"\nVersion: {version}\n" in about
    packed = {k: v for k, v in unzipped(wheel.read_bytes()).items() if ".dist-info/" not in k}
    files = (
        path for path in BOOK.parent.glob("qlms_lib/**/*.*") if "__pycache__" not in path.parts
    )
    assert packed == {path.relative_to(BOOK.parent).as_posix(): path.read_bytes() for path in files}


def test_the_pages_do_not_show_the_setup_cell(site):
    assert [page for page in PAGES if "set_up" in (site / f"{page}.html").read_text("utf-8")] == []


@pytest.mark.slow
def test_the_page_and_the_kit_give_the_same_commands(published):
    page = "\n".join(sources("run_it_yourself", "markdown"))
    commands = {
        line for block in re.findall(r"```\w+\n(.*?)```", page, re.S) for line in block.splitlines()
    }
    assert commands == set(re.findall(r"^    (.+)", kit_of(published)["README.md"].decode(), re.M))
