"""The formats that members can be written in. Each is a module here with a `write`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

from forebay.writing.files import is_pipe_or_device
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError, install_hint

Writer = Callable[[Traces, Iterable[Traces], Path | None], Sequence[str]]
"""Takes the first batch, all the batches (the first again) and a path. Gives notes for the user."""


@dataclass(frozen=True)
class Format:
    module: str
    suffix: str | None = None
    is_binary: bool = False
    library: str | None = None
    extra: str = ""
    """The extra that installs the library."""


FORMATS = {
    "csv": Format("tidy_csv", ".csv"),
    "json": Format("json_series", ".json"),
    "fews": Format("fews", ".xml"),
    "pywr": Format("pywr"),
    "sddp": Format("sddp", ".parquet", is_binary=True, library="pyarrow", extra="parquet"),
    "netcdf": Format("netcdf", ".nc", is_binary=True, library="netCDF4", extra="netcdf"),
}


def format_of(path: Path) -> str | None:
    suffix = path.suffix.lower()
    return next((name for name, format in FORMATS.items() if format.suffix == suffix), None)


def check_format(name: str, path: Path | None) -> None:
    """Refuse what could not be written, before any member is drawn."""
    format = FORMATS.get(name)
    if format is None:
        raise InvalidInputError(f"{name!r:.40} is not a format. Use one of {', '.join(FORMATS)}.")
    if format.is_binary and (path is None or is_pipe_or_device(path)):
        raise InvalidInputError(
            f"The {name} format is binary, and needs a file. Add --output flows{format.suffix}."
        )
    if format.library and find_spec(format.library) is None:
        hint = install_hint(format.extra)
        raise InvalidInputError(f"The {name} format needs {format.library}. {hint}")


def load_format(name: str, path: Path | None) -> Writer:
    check_format(name, path)
    writer: Writer = resolve_name(f"{__name__}.{FORMATS[name].module}:write")
    return writer
