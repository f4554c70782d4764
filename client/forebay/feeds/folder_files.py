"""The files of a folder that are ready to be read."""

import os
import stat
import time
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from forebay_core.errors import InvalidInputError, UnavailableError

_PASSED_OVER_STARTS = (".", "~", "#")
_PASSED_OVER_ENDS = (
    *("~", ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".download"),
    *(".swp", ".bak", ".lock", "thumbs.db", "desktop.ini"),
)
_CLOCK_SKEW_SECONDS = 300


class File(NamedTuple):
    """One version of a file. They sort oldest first, and times are in nanoseconds."""

    modified: int
    name: str
    size: int
    arrived: int
    """When it was last written or moved, whatever date it carries. On Windows, when created."""

    @property
    def digest(self) -> str:
        return sha256(os.fsencode(f"{self.modified} {self.name}")).hexdigest()[:8]

    def check_date(self) -> None:
        # Every later file would seem older than this one.
        if self.modified / 1e9 > time.time() + _CLOCK_SKEW_SECONDS:
            raise InvalidInputError(
                "The file is dated in the future. Correct the clock that dated it, and touch it."
            )


def files_in(folder: Path) -> list[File]:
    try:
        names = [path.name for path in folder.iterdir()]
    except OSError as error:
        raise UnavailableError(
            f"{folder} cannot be listed ({error.strerror}). Check its mount and permissions."
        ) from None
    wanted = (
        name
        for name in names
        if not name.startswith(_PASSED_OVER_STARTS) and not name.lower().endswith(_PASSED_OVER_ENDS)
    )
    return sorted(filter(None, (version_of(folder / name) for name in wanted)))


def version_of(path: Path) -> File | None:
    """None unless it is a plain file with something in it."""
    with suppress(OSError):
        status = path.stat()
        if stat.S_ISREG(status.st_mode) and status.st_size:
            return File(status.st_mtime_ns, path.name, status.st_size, status.st_ctime_ns)
    return None


def let_settle(files: list[File], seconds: float) -> None:
    """Wait until a file that is still as it was listed has been so for `seconds`."""
    if files:
        age = time.time() - max(max(file.arrived, file.modified) for file in files) / 1e9
        time.sleep(min(seconds, max(0.0, seconds - age)))
