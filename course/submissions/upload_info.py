"""What `collect` notes in a submission's folder: whose upload it is, and which ones it has seen."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from course.errors import CourseError

UPLOAD_INFO, EXTRAS, EARLIER = "upload.json", "extras", "earlier"


@dataclass(frozen=True)
class UploadInfo:
    platform: str
    number: str  # the platform's number for the student
    name: str
    late: bool = False
    serial: int = 0  # Canvas numbers the files in the order of upload
    seen: list[str] = field(default_factory=list)  # a digest of each upload, the present one last

    def write(self, folder: Path) -> None:
        (folder / UPLOAD_INFO).write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")


def read_upload_info(folder: Path) -> UploadInfo | None:
    try:
        return UploadInfo(**json.loads((folder / UPLOAD_INFO).read_bytes()))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, TypeError) as error:
        raise CourseError(
            f"{folder / UPLOAD_INFO} is damaged: delete it, and collect again"
        ) from error
