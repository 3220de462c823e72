"""How to start notebook kernels side by side, for grading, building and testing."""

import os

import zmq


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def unix_sockets(folder: str) -> dict[str, str]:
    """Return a KernelManager's settings for Unix sockets in `folder`, or none if they cannot work.

    Jupyter picks free ports before it starts a kernel. If one is taken in between, the kernel dies.
    """
    stem = os.path.join(folder, "kernel")
    if os.name == "posix" and len(os.fsencode(f"{stem}-5")) <= zmq.IPC_PATH_MAX_LEN:
        return {"transport": "ipc", "ip": stem}
    return {}
