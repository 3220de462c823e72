"""One kernel for many submissions, since starting one takes longer than most notebooks run."""

import atexit
from contextlib import contextmanager
from functools import cache
from tempfile import TemporaryDirectory
from unittest import mock

from jupyter_client.manager import KernelManager

from course.grading import kernel
from course.publishing.kernels import unix_sockets

FORGET = "import os; os.chdir({folder!r}); get_ipython().reset()"


@cache
def manager():
    folder = TemporaryDirectory()
    started = KernelManager(**unix_sockets(folder.name))
    started.client_factory = kernel.LosslessClient
    started.start_kernel(cwd=folder.name, extra_arguments=["--HistoryManager.enabled=False"])
    atexit.register(folder.cleanup)
    atexit.register(started.shutdown_kernel, now=True)
    return started


class ExecuteInSharedKernel(kernel.ExecuteWithinBounds):
    @contextmanager
    def setup_kernel(self, **_):
        self.km = manager()
        self.start_new_kernel_client()
        try:
            forget = FORGET.format(folder=self.resources["metadata"]["path"])
            reply = self.wait_for_reply(self.kc.execute(forget, silent=True))
            assert reply["content"]["status"] == "ok", reply
            yield
        finally:
            self.kc.stop_channels()


def in_the_shared_kernel():
    """Within this, the grader does all that it usually does but start a kernel."""
    return mock.patch.object(kernel, "ExecuteWithinBounds", ExecuteInSharedKernel)
