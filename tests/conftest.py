import os
from pathlib import Path
from tempfile import TemporaryDirectory

import nbval.kernel
from jupyter_client.manager import KernelManager

from course.publishing.kernels import unix_sockets

# nbval's kernels inherit this, and IPython runs it before a notebook's first cell.
os.environ["PYTHONSTARTUP"] = str(Path(__file__).parent / "book" / "sweep_sliders.py")


class SocketKernelManager(KernelManager):
    """Uses Unix sockets, since kernels that start together can take each other's TCP ports."""

    def __init__(self, **settings):
        self.folder = TemporaryDirectory()
        super().__init__(**unix_sockets(self.folder.name), **settings)


nbval.kernel.KernelManager = SocketKernelManager
