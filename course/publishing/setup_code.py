"""The code of the setup cell. It runs in a student's kernel, on whatever Python they have."""


def set_up(*modules: str, wheel: str, site: str) -> None:
    import re
    import subprocess
    import sys
    from importlib import invalidate_caches, metadata, util
    from pathlib import Path

    needed, unnumbered = wheel.split("-")[1], "1.0.0"  # the first releases had no __version__

    def file_of(module: str) -> str:
        # Uninstalling leaves Numba's cache behind, in a folder that imports as an empty package.
        return getattr(util.find_spec(module), "origin", None) or ""

    def version_key(version: str) -> "list[int]":
        return [int(part) for part in re.findall(r"\d+", version)]

    def is_too_old(version: str) -> bool:
        return version_key(version) < version_key(needed)

    def library_version() -> str:
        # Read and not imported, since pip may be about to replace it.
        text = Path(file_of("qlms_lib")).read_text(encoding="utf-8")
        stated = re.search(r'^__version__ = "(.*)"', text, re.MULTILINE)
        return stated[1] if stated else unnumbered

    def is_lacking(module: str) -> bool:
        return not file_of(module) or (module == "qlms_lib" and is_too_old(library_version()))

    def wheels() -> "list[str]":
        beside = {path.name.split("-")[1]: path for path in Path.cwd().glob("qlms_lib-*-any.whl")}
        newest = max(beside, key=version_key, default="0")
        local = [] if is_too_old(newest) else [beside[newest].as_uri()]
        return local + ([f"{site}/{wheel}"] if site else [])

    def refuse_to_replace_a_source_copy(problem: str) -> None:
        folder = Path(file_of("qlms_lib")).parent
        if not any(folder.parent.glob("qlms_lib-*.dist-info")):  # so pip did not put it there
            raise RuntimeError(
                f"{problem} It is your own copy of the source, in {folder}. "
                "Update it there or remove it, and restart the kernel."
            )

    def install(missing: "list[str]") -> None:
        problem = f"This notebook lacks {', '.join(missing)}."
        page = f"the page 'Run it yourself' of {site or 'the book'}"
        cure = f"get the kit, qlms-book.zip, from {page}, and follow its README."
        if sys.version_info < (3, 11):  # noqa: UP036
            problem = f"This notebook needs Python 3.11 or later, not {sys.version.split()[0]}."
            raise RuntimeError(f"{problem} Install that, {cure}")
        if "qlms_lib" not in missing:
            # The wheel could downgrade a library that is newer than this notebook.
            run_pip({", ".join(missing): missing}, problem, cure)
            return
        if file_of("qlms_lib"):
            problem = f"This notebook needs qlms_lib {needed}, but {library_version()} is present."
            refuse_to_replace_a_source_copy(problem)
        cure += (
            f" Or put {wheel}, from the same page, beside this notebook and run this cell "
            "again. Do not install qlms-lib by name: on a public index that name is not ours."
        )
        run_pip({source: [f"qlms-lib[plots] @ {source}"] for source in wheels()}, problem, cure)

    def run_pip(attempts: "dict[str, list[str]]", problem: str, cure: str) -> None:
        """Try each list of requirements in turn, until one is installed."""
        cause = f"There is no {wheel} in {Path.cwd()}."  # if there is nothing to try
        pip = [sys.executable, "-m", "pip", "install", "--only-binary=:all:", "--retries=2", "-q"]
        for what, requirements in attempts.items():
            print(f"Installing {what} and what it needs. This may take a few minutes.", flush=True)
            done = subprocess.run([*pip, *requirements], capture_output=True, errors="replace")
            if done.returncode == 0:
                return
            cause = f"pip failed:\n{done.stderr.strip()[-1500:]}"
        raise RuntimeError(f"{problem} {cause}\n\nWhat to do: {cure}")

    missing, stale = list(filter(is_lacking, modules)), False
    if missing:
        install(missing)
        invalidate_caches()
        print("Installed.")
        if "ipywidgets" in missing:
            print("If the sliders show as text, save the notebook, reload this page and run again.")
        loaded = {"numpy", "scipy", "numba", "matplotlib", "ipywidgets"} & sys.modules.keys()
        stale = any(sys.modules[name].__version__ != metadata.version(name) for name in loaded)
    if "qlms_lib" in sys.modules:
        stale |= is_too_old(getattr(sys.modules["qlms_lib"], "__version__", unnumbered))
    if stale or any(map(is_lacking, modules)):
        raise RuntimeError("Now restart the kernel, and run the notebook again.")
