"""The overview page of 10,000 sites, against that of 100."""

import itertools
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import forebay
from benchmarks.serving import river
from benchmarks.timing import median_seconds, report, report_header
from benchmarks.web import getter, office_on

SIZES = 10_000, 100
AGAINST = "100 sites"


def seconds_of(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def main(folder: Path, stack: ExitStack) -> None:
    clients, fronts = [], []
    for size in SIZES:
        with forebay.connect(folder / f"{size}.db") as client:
            client.load([river(f"river {number:05}", number) for number in range(size)])
        server, front = stack.enter_context(office_on(folder / f"{size}.db"))
        clients.append(stack.enter_context(forebay.connect(server)))
        fronts.append(front)

    def pages(query: str) -> list[Callable[[], bytes]]:
        return [stack.enter_context(getter(front, f"/?{query}")) for front in fronts]

    def row(what: str, large: float, small: float) -> None:
        report(f"The overview of 10,000 sites, {what}", large, AGAINST, small)

    row("first after a start", *map(seconds_of, pages("")))
    row("again", *median_seconds(*pages(""), rounds=30))
    row("searched", *median_seconds(*pages("search=river+000"), rounds=30))
    flows = itertools.count(100)

    def after_a_write(client: forebay.Client, page: Callable[[], bytes]) -> Callable[[], object]:
        month = client.record("river 00001").dates[-1]
        return lambda: (client.observe("river 00001", {month: next(flows)}), page())

    row("with a write", *median_seconds(*map(after_a_write, clients, pages("")), rounds=30))

    def until_sorted(front: str) -> float:
        with getter(front, "/?order=dry") as page:
            return seconds_of(
                lambda: next(one for one in iter(page, None) if b"being sorted" not in one)
            )

    print(f"Sorting by outlook for the first time takes {max(map(until_sorted, fronts)):.0f} s.")
    row("sorted by outlook", *median_seconds(*pages("order=dry"), rounds=30))


if __name__ == "__main__":
    report_header()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        main(Path(folder), stack)
