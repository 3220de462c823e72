"""A progress bar that appears only once the work has proved long."""

import sys
import threading
import time
from typing import Any, Self

_QUIET_SECONDS = 2.0


def _is_watched(stream: Any) -> bool:
    """A bar belongs in a terminal or a notebook. In a log, every redraw would stay."""
    try:
        return type(stream).__module__.startswith("ipykernel") or bool(stream.isatty())
    except (AttributeError, ValueError):  # there is no stream, or it is closed
        return False


class Progress:
    """Safe to advance from any thread. The environment variable TQDM_DISABLE=1 hides it."""

    def __init__(self, total: int, shown: bool = True) -> None:
        self._total, self._shown = total, shown and _is_watched(sys.stderr)
        self._done = 0
        self._bar: Any = None
        self._lock = threading.Lock()
        self._owner = threading.current_thread()
        self._started = time.monotonic()

    def add(self, amount: int) -> None:
        with self._lock:
            self._done += amount
        # Only the caller's thread draws: a notebook routes output by thread.
        if threading.current_thread() is not self._owner or not self._shown:
            return
        if self._bar is None and time.monotonic() - self._started > _QUIET_SECONDS:
            from tqdm import tqdm

            self._bar = tqdm(
                total=self._total,
                initial=self._done,
                unit=" samples",
                unit_scale=True,
                leave=False,
            )
        if self._bar is not None:
            self._bar.update(self._done - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
