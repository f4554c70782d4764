"""Record the public surface. A change that would break a user's program is refused."""

import argparse
import sys
from pathlib import Path

from tests.surface.command_line import ROOT, commands, names
from tests.surface.csv_columns import csv_columns
from tests.surface.promises import Changes, Surface, compare, from_text, to_text
from tests.surface.routes import routes
from tests.surface.sdk import sdk
from tests.surface.wire import baseline_of, image_of, wire_changes

PROTO = ROOT / "proto"
PARTS = {
    Path(__file__).with_name("recorded") / f"{find.__name__}.txt": find
    for find in (sdk, commands, names, csv_columns, routes)
}


def changes_since(path: Path, current: Surface) -> Changes:
    return compare(from_text(path.read_text("utf-8")), current)


def complaint(changes: Changes) -> str:
    """Empty if the record is current."""
    if changes.breaks:
        heading = "These changes break programs written for an earlier release. Undo them:"
        return "\n  ".join([heading, *changes.breaks])
    if changes.additions:
        heading = "The public surface has grown: run `make surface` to record it."
        return "\n  ".join([heading, *changes.additions])
    return ""


def record(parts: dict[Path, Surface], proto: Path, allow_breaks: bool) -> None:
    texts = {path: to_text(current) for path, current in parts.items()}
    texts[baseline_of(proto)] = image_of(proto)
    changes = [wire_changes(proto), *map(changes_since, parts, parts.values())]
    if breaks := [one for part in changes for one in part.breaks]:
        if not allow_breaks:
            sys.exit(
                f"{complaint(Changes(breaks, []))}\nNothing was recorded. If no release has "
                "offered them, run `make surface ALLOW_BREAKS=yes`."
            )
        print("Recording these breaks:", *breaks, sep="\n  ")
    for path, text in texts.items():
        path.write_text(text, "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--allow-breaks", action="store_true")
    allowed = parser.parse_args().allow_breaks
    record({path: find() for path, find in PARTS.items()}, PROTO, allowed)
