"""The check of the pins, against an index of toy packages that only pip's settings name."""

import runpy
import zipfile

import pytest
from pages import BOOK


def publish(index, name, version, tag="py3-none-any", metadata=""):
    (folder := index / name).mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as wheel:
        header = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        wheel.writestr(f"{name}-{version}.dist-info/METADATA", header + metadata)
    links = (f'<a href="{path.name}">{path.name}</a>' for path in folder.glob("*.whl"))
    (folder / "index.html").write_text("\n".join(links))


@pytest.fixture
def fault(tmp_path, monkeypatch):
    publish(tmp_path, "compiled", "1.0", "cp311-cp311-win_amd64")
    publish(tmp_path, "choosy", "1.0", metadata="Requires-Python: >=3.11.5\n")
    publish(tmp_path, "plain", "1.0", metadata="Requires-Dist: compiled\n")
    monkeypatch.setenv("PIP_INDEX_URL", tmp_path.as_uri())
    monkeypatch.setenv("UV_NO_CACHE", "1")
    monkeypatch.delenv("UV_DEFAULT_INDEX", raising=False)
    check = runpy.run_path(str(BOOK.parent / ".ci" / "versions.py"))["fault"]
    return lambda requirement, *target: check(requirement, tmp_path, *target)


def test_a_dependency_with_no_wheel_for_the_target_is_named(fault):
    assert fault("plain", "3.11.2", "Windows") == ""
    assert "compiled" in fault("plain", "3.11.2", "Intel Mac")
    assert "compiled" in fault("plain", "3.15", "Windows")


def test_a_pin_that_refuses_debians_python_is_named(fault):
    assert fault("choosy==1.0", "3.11.9", "Linux") == ""
    assert "choosy" in fault("choosy==1.0", "3.11.2", "Linux")
