"""Run the notebooks on all cores, and keep their outputs until something could change them.

Jupyter Book runs one notebook at a time, and its cache does not notice a change in the library.
With ``QLMS_PAGE`` set, only that page is run: the others get their outputs if these are at hand.
"""

import hashlib
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import metadata, resources
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbclient
import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging
from traitlets.config import Config

from course.publishing.kernels import available_cores, unix_sockets

_LOG = logging.getLogger(__name__)


def _versions_needed_by(name: str, extra: str) -> dict[str, str]:
    """Return the installed version of each package that one needs, however indirectly."""
    versions, seen, waiting = {}, set[tuple[str, str]](), {(name, extra)}
    while waiting := waiting - seen:
        name, extra = waiting.pop()
        seen.add((name, extra))
        try:
            package = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue
        versions[name] = package.version
        for need in map(Requirement, package.requires or []):
            if not need.marker or need.marker.evaluate({"extra": extra}):
                needed = canonicalize_name(need.name)
                waiting |= {(needed, part) for part in ("", *need.extras)}
    return versions


def fingerprint(library: Path) -> str:
    """Sum up what a page's outputs depend on besides its code.

    That is the library, Python and the book's packages, but no tool that only the tests need.
    """
    versions = sys.version, sorted(_versions_needed_by("qlms-lib", "book").items())
    digest = hashlib.sha256(str(versions).encode())
    for path in sorted(library.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _open_cache(app: Sphinx) -> Any:
    folder = Path(
        app.srcdir,
        "_build",
        "outputs",
        fingerprint(Path(str(resources.files("qlms_lib")))),
    )
    for stale in set(folder.parent.glob("*")) - {folder}:
        shutil.rmtree(stale)
    return get_cache(folder)


def _has_run(cache: Any, path: Path) -> bool:
    try:
        cache.match_cache_notebook(_read(path))
    except KeyError:
        return False
    return True


def _read(path: Path) -> Any:
    return nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]


def _run(path: Path) -> Any:
    with TemporaryDirectory() as folder:
        return nbclient.execute(
            _read(path),
            cwd=str(path.parent),
            timeout=900,
            record_timing=False,  # or the cell would no longer match its source in the cache
            shutdown_kernel="immediate",
            config=Config(KernelManager=unix_sockets(folder)),
        )


def pages_to_refresh(app: Sphinx, env: BuildEnvironment, *_: object) -> list[str]:
    """Run the pages that have no outputs. Have Sphinx read all again, or only the chosen one."""
    paths = {name: Path(env.doc2path(name)) for name in sorted(env.found_docs)}
    if (chosen := os.environ.get("QLMS_PAGE")) is not None:
        if chosen not in paths:
            raise SphinxError(
                f"There is no page {chosen!r}. Choose one of: {', '.join(paths)}."
            )
        paths = {chosen: paths[chosen]}
    cache = vars(app)["stored_outputs"] = _open_cache(app)
    waiting = [path for path in paths.values() if not _has_run(cache, path)]
    # The longest pages tend to be the slowest. Started last, one would run on alone.
    waiting.sort(key=lambda path: path.stat().st_size, reverse=True)
    failures = []
    with ThreadPoolExecutor(available_cores()) as pool:
        running = {pool.submit(_run, path): path for path in waiting}
        try:
            for future in as_completed(running):
                path = running[future]
                if error := future.exception():
                    failures.append(f"{path.name} failed: {error}")
                    continue
                bundle = CacheBundleIn(future.result(), str(path))
                cache.cache_notebook_bundle(
                    bundle, check_validity=False, overwrite=True
                )
                _LOG.info("ran %s", path.name)
        finally:
            pool.shutdown(cancel_futures=True)
    if failures:
        raise SphinxError("\n".join(failures))
    return list(paths)


def add_outputs(app: Sphinx, docname: str, source: list[str]) -> None:
    cache = vars(app)["stored_outputs"]
    needed = os.environ.get("QLMS_PAGE", docname) == docname
    if needed or _has_run(cache, Path(app.env.doc2path(docname))):
        notebook = nbformat.reads(source[0], as_version=4)  # type: ignore[no-untyped-call]
        _, merged = cache.merge_match_into_notebook(notebook)
        source[0] = json.dumps(merged)


def setup(app: Sphinx) -> dict[str, bool]:
    # The notebooks' kernels inherit these.
    os.environ.update(QLMS_STATIC_EXPLORERS="1", TQDM_DISABLE="1")
    # Every core has a notebook already.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    app.connect("env-get-outdated", pages_to_refresh)
    app.connect("source-read", add_outputs)
    return {"parallel_read_safe": True}
