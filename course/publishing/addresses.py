"""Where the book is published: the `addresses` setting of book/_config.yml."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import yaml

from course.errors import CourseError

SETTINGS = Path(__file__).resolve().parents[2] / "book" / "_config.yml"
KIT = "qlms-book.zip"
# Colab and Binder open files from a branch. The Pages workflow pushes the kit to this one.
BRANCH = "published-notebooks"

# None of these characters means anything in HTML, in a Markdown link or in a requirement.
_FORMS = {
    "site": (
        r"https?://[\w.-]+(:\d{1,5})?(/[\w.~%+-]+)*(?<!\.html)",
        "https://example.org/book, the folder that holds index.html",
    ),
    "repository": (
        r"https://github\.com/[\w-]+/[\w.-]+(?<!\.git)",
        "https://github.com/OWNER/NAME",
    ),
}


@dataclass(frozen=True)
class Addresses:
    """Each is without a final slash, and empty if it is not known."""

    site: str = ""
    repository: str = ""

    @classmethod
    def read(cls, settings: Path = SETTINGS) -> "Addresses":
        """QLMS_SITE and QLMS_REPOSITORY come before the file, so a fork needs no edit."""
        written = _setting(settings)
        found = {}
        for key in _FORMS:
            variable = f"QLMS_{key.upper()}"
            given = os.environ.get(variable)
            source = variable if given else f"addresses.{key} in {settings}"
            found[key] = _checked(key, given or written.get(key) or "", source)
        if found["repository"] and not found["site"]:
            raise CourseError(
                "The repository's address needs the site's too, since Colab installs the library "
                f"from there. Set addresses.site in {settings}."
            )
        return cls(**found)

    def colab(self, notebook: str) -> str:
        return f"https://colab.research.google.com/github/{self._project}/blob/{BRANCH}/{notebook}"

    def binder(self, notebook: str) -> str:
        return f"https://mybinder.org/v2/gh/{self._project}/{BRANCH}?urlpath=lab/tree/{notebook}"

    @property
    def _project(self) -> str:
        return self.repository.removeprefix("https://github.com/")


def _setting(settings: Path) -> dict[str, object]:
    try:
        written = yaml.safe_load(settings.read_bytes()).get("addresses") or {}
    except FileNotFoundError:  # course/ may be used without the book
        return {}
    except yaml.YAMLError as error:
        raise CourseError(f"{settings} is not valid YAML. Correct it: {error}") from error
    if not isinstance(written, dict) or written.keys() - _FORMS.keys():
        raise CourseError(
            f"addresses in {settings} is {written!r}. Give it two indented lines, "
            "'site: ...' and 'repository: ...'."
        )
    return written


def _checked(key: str, value: object, source: str) -> str:
    pattern, example = _FORMS[key]
    address = str(value).strip().rstrip("/")
    if value and not re.fullmatch(pattern, address, flags=re.ASCII):
        raise CourseError(
            f"{source} is {value!r}. Leave it empty, or write it like {example}. "
            "Percent-encode any unusual character."
        )
    return address
