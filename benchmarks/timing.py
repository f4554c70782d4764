"""Timing that is fair on a busy machine: the rivals take turns, and the median counts."""

import statistics
import time
import warnings
from collections.abc import Callable

# Made-up flows raise doubts, whose warnings would bury the figures.
warnings.simplefilter("ignore", UserWarning)


def median_seconds(*tasks: Callable[[], object], rounds: int) -> list[float]:
    """Each task's median time, after one round to warm up."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds + 1):
        for task, taken in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def report(what: str, seconds: float, against: str, reference: float) -> None:
    """One row of a Markdown table."""
    print(
        f"| {what} | {_readable(seconds)} | {against} | {_readable(reference)} "
        f"| {seconds / reference:.3g} |"
    )


def report_header() -> None:
    print("| What | Time | Against | Time | Ratio |\n|---|--:|---|--:|--:|")


def _readable(seconds: float) -> str:
    if seconds >= 0.1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-4 else f"{seconds * 1e6:.3g} µs"
