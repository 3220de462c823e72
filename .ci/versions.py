"""Renew the pins of requirements.txt, or check that each way to install needs no compiler."""

import argparse
import itertools
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "requirements.txt"
KIT = ROOT / "book/_build/html/qlms-book.zip"

# Debian 12 has 3.11.2, which some packages refuse.
PYTHONS = ("3.11.2", "3.11.9", "3.12", "3.13", "3.14", "3.15")
PLATFORMS = {
    "Linux": "x86_64-manylinux_2_28",
    "Windows": "x86_64-pc-windows-msvc",
    "Apple silicon": "aarch64-apple-darwin",
    "Intel Mac": "x86_64-apple-darwin",
}
# padasip publishes no wheel, but it is pure Python.
WHEELS_ONLY = ("--only-binary", ":all:", "--no-binary", "padasip")

HEADER = """\
# The tested versions of all that the book and its tests need. pyproject.toml says what is needed;
# docs/developing.md says how to renew this list.
-e .[test]
"""


class Unresolved(Exception):
    """The resolver's own account of why it failed."""


def resolve(requirements: str, *options: str, folder: Path = ROOT) -> str:
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--no-header", "--no-annotate"]
    done = subprocess.run(
        [*command, "--quiet", "--no-python-downloads", "--python", sys.executable, *options],
        input=requirements,
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise Unresolved(done.stderr)
    return done.stdout


def renew(upgrades: list[str]) -> None:
    """Pin for every platform at once. A pin that still fits stays, unless it is upgraded."""
    with TemporaryDirectory() as scratch:
        pins = Path(scratch, "pins.txt")
        pins.write_text("" if upgrades == ["all"] else PINS.read_text().removeprefix(HEADER))
        options = ["--universal", "--python-version", "3.11", "--no-emit-package", "qlms-lib"]
        options += [f"--upgrade-package={name}" for name in upgrades]
        resolve("-e .[test]", *options, "--output-file", str(pins))
        PINS.write_text(HEADER + pins.read_text())


def fault(requirements: str, folder: Path, python: str, platform: str) -> str:
    """Choose versions as pip does, wheel or no wheel, and then insist on their wheels."""
    target = "--python-version", python, "--python-platform", PLATFORMS[platform]
    try:
        chosen = resolve(requirements, *target, folder=folder)
        resolve(chosen, *target, *WHEELS_ONLY, folder=folder)
    except Unresolved as error:
        return f"  Python {python}, {platform}: {error}"
    return ""


def check(pinned_only: bool) -> bool:
    with TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        # Each make target installs a part of the first.
        ways = {"pip install -r requirements.txt, and make": (PINS.read_text(), ROOT)}
        if not pinned_only:
            if not KIT.exists():
                sys.exit("There is no kit to check. Run 'make book' first.")
            with zipfile.ZipFile(KIT) as kit:
                kit.extractall(scratch)
            ways["the kit"] = "-r requirements.txt", Path(scratch, KIT.stem)
            for project in (".", ".[plots]", ".[course]"):
                ways[f'pip install "{project}"'] = project, ROOT
        sound = True
        for name, way in ways.items():
            targets = itertools.product(PYTHONS, PLATFORMS)
            faults = [job.result() for job in [pool.submit(fault, *way, *t) for t in targets]]
            print(f"{name}: wheels on {faults.count('')} of {len(faults)} targets")
            print(*faults, sep="", end="", flush=True)
            sound &= not any(faults)
        return sound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    renewing = commands.add_parser("renew", help="rewrite requirements.txt from pyproject.toml")
    renewing.add_argument("upgrades", nargs="*", help="the packages to upgrade, or 'all'")
    checking = commands.add_parser("check", help="resolve for each Python and platform")
    checking.add_argument("--pinned", action="store_true", help="check requirements.txt only")
    options = parser.parse_args()
    if options.command == "check":
        sys.exit(not check(options.pinned))
    try:
        renew(options.upgrades)
    except Unresolved as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
