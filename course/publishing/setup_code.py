"""The code of the setup cell. It runs in a student's kernel, on whatever Python they have."""


def set_up(*modules: str, wheel: str, site: str) -> None:
    import re
    import subprocess
    import sys
    from importlib import invalidate_caches, metadata, util
    from pathlib import Path

    needed = wheel.split("-")[1]

    def file_of(module: str) -> str:
        # Uninstalling leaves Numba's cache behind, in a folder that imports as an empty package.
        return getattr(util.find_spec(module), "origin", None) or ""

    def order(version: str) -> "list[int]":
        return [int(part) for part in re.findall(r"\d+", version)]

    def library_version() -> str:
        # Read and not imported, since pip may be about to replace it.
        text = Path(file_of("qlms_lib")).read_text(encoding="utf-8")
        stated = re.search(r'^__version__ = "(.*)"', text, re.MULTILINE)
        return stated[1] if stated else "1.0.0"

    def lacking() -> "list[str]":
        too_old = file_of("qlms_lib") and order(library_version()) < order(needed)
        return [name for name in modules if not file_of(name) or (name == "qlms_lib" and too_old)]

    def wheels() -> "list[str]":
        beside = [(order(p.name.split("-")[1]), p) for p in Path.cwd().glob("qlms_lib-*-any.whl")]
        fitting = [path.as_uri() for version, path in sorted(beside) if version >= order(needed)]
        return fitting[-1:] + ([f"{site}/{wheel}"] if site else [])

    def install(missing: "list[str]") -> None:
        problem = f"This notebook lacks {', '.join(missing)}."
        # A library that is new enough is left alone, so that an old notebook cannot downgrade it.
        attempts = {", ".join(missing): missing}
        if "qlms_lib" in missing:
            attempts = {source: [f"qlms-lib[plots] @ {source}"] for source in wheels()}
        if "qlms_lib" in missing and file_of("qlms_lib"):
            problem = (
                f"This notebook needs qlms_lib {needed}, but {library_version()} is installed."
            )
            folder = Path(file_of("qlms_lib")).parents[1]
            if (folder / "pyproject.toml").exists():
                raise RuntimeError(
                    f"{problem} That is your own copy of the source, in {folder}. "
                    "Update it there, and restart the kernel."
                )
        cause = f"There is no {wheel} in {Path.cwd()}."
        if sys.version_info < (3, 11):  # noqa: UP036
            attempts = {}
            cause = f"It needs Python 3.11 or later, and this is {sys.version.split()[0]}."
        pip = [sys.executable, "-m", "pip", "install", "--only-binary=:all:", "--retries=2", "-q"]
        for what, requirements in attempts.items():
            print(f"Installing {what} and what it needs. This may take a few minutes.", flush=True)
            done = subprocess.run([*pip, *requirements], capture_output=True, errors="replace")
            if done.returncode == 0:
                return invalidate_caches()
            cause = f"pip failed:\n{done.stderr.strip()[-1500:]}"
        raise RuntimeError(
            f"{problem} {cause}\n\nWhat to do: get the kit, "
            f"qlms-book.zip, from the page 'Run it yourself' of {site or 'the book'}, and follow "
            f"its README. Or put {wheel}, from the same page, beside this notebook and run this "
            "cell again. Do not install qlms-lib by name: on a public index that name is not ours."
        )

    missing, replaced = lacking(), False
    if missing:
        install(missing)
        loaded = {"numpy", "scipy", "numba", "matplotlib", "ipywidgets"} & sys.modules.keys()
        replaced = any(sys.modules[name].__version__ != metadata.version(name) for name in loaded)
    if "qlms_lib" in sys.modules:
        replaced |= order(getattr(sys.modules["qlms_lib"], "__version__", "1.0.0")) < order(needed)
    if replaced or lacking():
        raise RuntimeError("Installed. Now restart the kernel, and run the notebook again.")
    if missing:
        print("Installed.")
    if "ipywidgets" in missing:
        print("If the sliders show as text, save the notebook, reload this page and run it again.")
