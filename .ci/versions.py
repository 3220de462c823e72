"""Renew the pins of requirements.txt, or check that each way to install needs no compiler."""

import argparse
import ast
import itertools
import os
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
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
# Otherwise the old versions that Intel Macs need would be pinned everywhere.
FLOORS = "".join(
    f"{floor}; sys_platform != 'darwin' or platform_machine != 'x86_64'\n"
    for floor in ("argon2-cffi-bindings>=26", "nbconvert>=7.18", "numpy>=2.4")
)

HEADER = """\
# The tested versions of all that the book and its tests need. pyproject.toml says what is needed;
# docs/developing.md says how to renew this list.
-e .[test]
"""


class Unresolved(Exception):
    """The resolver's own account of why it failed."""


@cache
def pips_settings() -> dict[str, str]:
    """uv does not read pip's settings. Behind a mirror it needs these two, as variables."""
    listed = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    settings = dict(line.split("=", 1) for line in listed.splitlines())
    return {
        variable: ast.literal_eval(settings[f"{section}.{name}"])
        for name, variable in (("index-url", "UV_DEFAULT_INDEX"), ("cert", "SSL_CERT_FILE"))
        for section in ("global", "install", ":env:")
        if f"{section}.{name}" in settings
    }


def resolve(requirements: str, *options: str, folder: Path = ROOT) -> str:
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--no-header", "--no-annotate"]
    done = subprocess.run(
        [*command, "--quiet", "--no-python-downloads", "--python", sys.executable, *options],
        input=requirements,
        cwd=folder,
        env=pips_settings() | dict(os.environ),
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise Unresolved(done.stderr)
    return done.stdout


def renew(upgrades: list[str]) -> None:
    """Pin for every platform at once. A pin that still fits stays, unless it is upgraded."""
    pinned = {line.partition("==")[0] for line in PINS.read_text().splitlines()}
    if upgrades != ["all"] and (unknown := sorted(set(upgrades) - pinned)):
        sys.exit(f"Not pinned: {', '.join(unknown)}. Give names from requirements.txt, or 'all'.")
    with TemporaryDirectory() as scratch:
        pins, floor = Path(scratch, "pins.txt"), Path(scratch, "floor.txt")
        floor.write_text(FLOORS)
        pins.write_text("" if upgrades == ["all"] else PINS.read_text().removeprefix(HEADER))
        options = ["--universal", "--python-version", "3.11", "--no-emit-package", "qlms-lib"]
        options += [f"--upgrade-package={name}" for name in upgrades]
        resolve("-e .[test]", *options, "--constraint", str(floor), "--output-file", str(pins))
        PINS.write_text(HEADER + pins.read_text())


def fault(requirements: str, folder: Path, python: str, platform: str) -> str:
    """Choose versions as pip does, wheel or no wheel, and then insist on their wheels."""
    target = "--python-version", python, "--python-platform", PLATFORMS[platform]
    try:
        chosen = resolve(requirements, *target, folder=folder)
        resolve(chosen, *target, *WHEELS_ONLY, "--no-deps", folder=folder)
    except Unresolved as error:
        return f"  Python {python}, {platform}: {error}"
    return ""


def check(pinned_only: bool) -> bool:
    with TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        # Each make target but bench installs a part of the first.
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
