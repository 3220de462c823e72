"""The code of the setup cell. It runs in a student's kernel, on whatever Python they have."""


def set_up(*modules: str, wheel: str, site: str) -> None:
    import subprocess
    import sys
    from importlib import invalidate_caches, metadata, util
    from pathlib import Path

    def present(name: str) -> bool:
        # Uninstalling leaves Numba's cache behind, in a folder that imports as an empty package.
        return bool(getattr(util.find_spec(name), "origin", None))

    missing = [name for name in modules if not present(name)]
    if not missing:
        return
    sources = [path.as_uri() for path in sorted(Path.cwd().glob("qlms_lib-*-any.whl"))[-1:]]
    sources += [f"{site}/{wheel}"] if site else []
    cause = f"There is no {wheel} in {Path.cwd()}."
    if sys.version_info < (3, 11):  # noqa: UP036
        sources, cause = [], f"It needs Python 3.11 or later, and this is {sys.version.split()[0]}."
    pip = [sys.executable, "-m", "pip", "install", "--only-binary=:all:", "--retries=2", "--quiet"]
    for source in sources:
        print(f"Installing {source} and what it needs. This may take a few minutes.", flush=True)
        command = [*pip, f"qlms-lib[plots] @ {source}"]
        done = subprocess.run(command, capture_output=True, errors="replace")
        if done.returncode == 0:
            break
        cause = f"pip failed:\n{done.stderr.strip()[-1500:]}"
    else:
        raise RuntimeError(
            f"This notebook lacks {', '.join(missing)}. {cause}\n\nWhat to do: get the kit, "
            f"qlms-book.zip, from the page 'Run it yourself' of {site or 'the book'}, and follow "
            f"its README. Or put {wheel}, from the same page, beside this notebook and run this "
            "cell again. Do not install qlms-lib by name: on a public index that name is not ours."
        )
    invalidate_caches()
    loaded = {"numpy", "scipy", "numba", "matplotlib", "ipywidgets"} & sys.modules.keys()
    replaced = any(sys.modules[name].__version__ != metadata.version(name) for name in loaded)
    if replaced or not all(map(present, modules)):
        raise RuntimeError("Installed. Now restart the kernel, and run the notebook again.")
    print("Installed.")
    if "ipywidgets" in missing:
        print("If the sliders show as text, save the notebook, reload this page and run it again.")
