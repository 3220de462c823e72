"""The library's wheel, which the site and the kit carry."""

import tomllib
from pathlib import Path

import qlms_lib

# A grading container may still hold one of the first releases, which had no __version__.
VERSION = getattr(qlms_lib, "__version__", "1.0.0")
# A notebook that was downloaded earlier still asks the site for the wheel of its own release.
EARLIER_VERSIONS = ("1.0.0",)


def wheel_name(version: str = VERSION) -> str:
    return f"qlms_lib-{version}-py3-none-any.whl"


def build_wheel(repository: Path, folder: Path, version: str = VERSION) -> Path:
    """Build the present library, under the given version's name."""
    from hatchling.builders.wheel import WheelBuilder  # here, since grading does without it

    settings = tomllib.loads((repository / "pyproject.toml").read_text("utf-8"))
    settings["project"] |= {"version": version, "dynamic": []}
    builder = WheelBuilder(str(repository), config=settings)
    (path,) = builder.build(directory=str(folder), versions=["standard"])
    return Path(path)
