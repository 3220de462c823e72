import pytest

from qlms_lib.loading import load_signals


@pytest.fixture
def read(tmp_path):
    """Save text as a file, and load it."""

    def write_and_load(text, **options):
        (tmp_path / "lab.csv").write_bytes(text.encode())
        return load_signals(tmp_path / "lab.csv", **options)

    return write_and_load
