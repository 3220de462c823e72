import os
from pathlib import Path
from tempfile import TemporaryDirectory

import nbval.kernel
import pytest
from jupyter_client.manager import KernelManager

from course.publishing.kernels import unix_sockets

# nbval's kernels inherit this, and IPython runs it before a notebook's first cell.
os.environ["PYTHONSTARTUP"] = str(Path(__file__).parent / "book" / "sweep_sliders.py")
# Every core has a worker already, and idle threads of the linear algebra would spin on them.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# A file stays on one worker, so these start first. Otherwise the other workers would end up idle.
LONGEST = [
    "book/self_tuning.ipynb",
    "tests/book/test_rendered_book.py",
    "tests/book/test_from_the_site.py",
    "tests/course/test_assignment_scores.py",
    "tests/course/test_troubled_class.py",
]
NEED_A_BUILD_OR_A_BROWSER = {"browser", "site", "pdf"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if NEED_A_BUILD_OR_A_BROWSER.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: item.nodeid.partition("::")[0] not in LONGEST)


class SocketKernelManager(KernelManager):
    """Uses Unix sockets, since kernels that start together can take each other's TCP ports."""

    def __init__(self, **settings):
        self.folder = TemporaryDirectory()
        super().__init__(**unix_sockets(self.folder.name), **settings)


nbval.kernel.KernelManager = SocketKernelManager
