"""Reach a grading kernel without TCP ports, and keep no more of its output than a page can show."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any

import zmq.asyncio
from jupyter_client.asynchronous.client import AsyncKernelClient
from nbformat import NotebookNode, v4
from nbgrader.converters import Autograde
from nbgrader.preprocessors import Execute

from course.layout import Course
from course.publishing.kernels import unix_sockets

# A test displays a value of this type if no two students may share it.
UNIQUE = "text/x-unique"
# Characters that are kept: of one cell's printing, of one error, and of one notebook's output.
_PRINTED, _ERROR, _NOTEBOOK = 20_000, 2_000, 3_000_000


class LosslessClient(AsyncKernelClient):
    """Queues any number of messages. At ZeroMQ's limit they are dropped, even a cell's last."""

    def _context_default(self) -> zmq.asyncio.Context:
        context = super()._context_default()
        context.setsockopt(zmq.RCVHWM, 0)
        return context


class ExecuteWithinBounds(Execute):  # type: ignore[misc]
    """Drop output past the limits as it arrives. Errors decide the score, so they always stay."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        # Output may still be arriving long after a cell has finished.
        self.iopub_timeout = self.timeout or 60
        self.coalesce_streams = True
        self._printed: dict[int, int] = {}
        self._spent, self._cut = 0, set[int]()
        result: tuple[NotebookNode, Any] = super().preprocess(nb, resources)
        return result

    def output(
        self, outs: list[NotebookNode], msg: dict[str, Any], display_id: str | None, cell_index: int
    ) -> Any:
        content = msg["content"]
        if msg["msg_type"] == "error":
            content["evalue"] = content["evalue"][:_ERROR]
            content["traceback"] = [line[:_ERROR] for line in content["traceback"]]
        elif msg["msg_type"] == "stream":
            printed = self._printed.get(cell_index, 0)
            text, room = content["text"], max(0, _PRINTED - printed)
            self._printed[cell_index] = printed + len(text)
            if not room:
                return self._say_cut(outs, cell_index)
            content["text"] = text[:room]
            if len(text) > room:
                super().output(outs, msg, display_id, cell_index)
                return self._say_cut(outs, cell_index)
        elif not self._affordable(content):
            return self._say_cut(outs, cell_index)
        return super().output(outs, msg, display_id, cell_index)

    def _affordable(self, content: dict[str, Any]) -> bool:
        # A page spends some hundreds of characters on framing each output.
        size = len(json.dumps(content)) + 500
        if self._spent + size > _NOTEBOOK and not (UNIQUE in content["data"] and size < _ERROR):
            return False
        self._spent += size
        return True

    def _say_cut(self, outs: list[NotebookNode], cell_index: int) -> None:
        if cell_index not in self._cut:
            self._cut.add(cell_index)
            text = "\n[The rest of this output is too long to keep.]\n"
            outs.append(v4.new_output("stream", text=text))  # type: ignore[no-untyped-call]


@contextmanager
def private_sockets(course: Course) -> Iterator[Course]:
    """Yield the course set to bound output, and to use Unix sockets where the system has them.

    Otherwise a taken port could leave a sound submission ungraded.
    """
    with TemporaryDirectory() as folder:
        config = deepcopy(course.config)
        config.KernelManager.update(unix_sockets(folder), client_class=f"{__name__}.LosslessClient")
        config.LimitOutput.max_lines = -1  # it can cut without saying so
        steps = Autograde(config=config).autograde_preprocessors
        config.Autograde.autograde_preprocessors = [
            ExecuteWithinBounds if step is Execute else step for step in steps
        ]
        yield replace(course, config=config)
