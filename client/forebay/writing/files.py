"""Files that appear whole or not at all."""

import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from forebay_core.errors import InvalidInputError


def file_to_write(name: str | os.PathLike[str]) -> Path:
    path = Path(name)
    if path.is_dir() or not path.parent.is_dir():
        raise InvalidInputError(f"{path} must name a file in a folder that exists.")
    return path


def is_pipe_or_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """An empty draft, which takes the file's place only once it is whole."""
    path = path.resolve()
    draft = path.with_name(f".forebay-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as held:
            if path.exists():
                shutil.copymode(path, draft)
            yield draft
            os.fsync(held.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)


def check_room(draft: Path) -> None:
    """Raise the system's own error if a spoilt draft cannot grow, for a library that hides it."""
    with draft.open("ab") as file:
        file.write(bytes(2**20))
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def text_stream(path: Path | None) -> Iterator[TextIO]:
    """UTF-8 text for a file, or with no path for standard output."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        yield sys.stdout
        sys.stdout.flush()
    elif is_pipe_or_device(path):
        with path.open("w", encoding="utf-8", newline="") as stream:
            yield stream
    else:
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            yield stream
