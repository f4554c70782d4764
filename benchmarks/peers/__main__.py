"""Run the peers, or rewrite the tables of docs/peers.md in place."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from benchmarks.peers.days import days_table
from benchmarks.peers.rivers import BRAZIL, DailyRivers, Rivers, read_daily, read_sets
from benchmarks.peers.running import DAY_FORECASTERS, DISAGGREGATORS, FORECASTERS, run
from benchmarks.peers.scoring import disaggregation_table, forecast_table
from benchmarks.peers.speed import days_speed_table, speed_table

_ROOT = Path(__file__).resolve().parents[2]
_PAGE = _ROOT / "docs" / "peers.md"
_PEERS = [peer.name for peer in FORECASTERS + DISAGGREGATORS]
_PEERS += [peer.name for peer in DAY_FORECASTERS.values()]


def main() -> None:
    arguments = _parser().parse_args()
    sets, daily = read_sets(arguments.data), read_daily(arguments.data)
    if arguments.step == "run":
        _run(arguments.peer or _PEERS, sets, daily, arguments.cases)
        return
    tables = {
        "score": {
            "forecasts": forecast_table(sets),
            "disaggregation": disaggregation_table(sets[BRAZIL]),
            "days": days_table(daily),
        },
        "speed": {"speed": speed_table(sets[BRAZIL]), "days speed": days_speed_table(daily)},
    }
    for name, rows in tables[arguments.step].items():
        if name.startswith("days") or not arguments.days_only:
            _publish(name, rows)


def _run(
    names: list[str], sets: dict[str, Rivers], daily: tuple[DailyRivers, ...], cases: int | None
) -> None:
    for peer in FORECASTERS + DISAGGREGATORS:
        if peer.name in names:
            yearly = peer in DISAGGREGATORS
            chosen = [sets[BRAZIL]] if yearly else list(sets.values())
            run(peer, chosen, [rivers.sample(yearly)[: cases or peer.cases] for rivers in chosen])
    for rivers in daily:
        if (on_days := DAY_FORECASTERS[rivers.length]).name in names:
            run(on_days, [rivers], [rivers.sample()[: cases or on_days.cases]])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=_ROOT.parent / "shared" / "data", help="the records' folder"
    )
    steps = parser.add_subparsers(dest="step", required=True)
    running = steps.add_parser("run", help="run the peers on the cases that are not yet saved")
    running.add_argument("--peer", action="append", choices=_PEERS, help="by default, all")
    running.add_argument("--cases", type=_count, help="the size of the sample in each set")
    for step in (
        steps.add_parser("score", help="score the saved peers and today's Forebay"),
        steps.add_parser("speed", help="time Forebay, Chronos-2 and AutoETS"),
    ):
        step.add_argument("--days-only", action="store_true", help="leave the tables of months")
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def _publish(name: str, rows: Iterable[str]) -> None:
    """Print a table, and put it between its two marks in the page."""
    lines = list(rows)
    if not lines[2:]:
        print(
            f"No results are saved for the {name} table, so it is left as it is. Use `run` first."
        )
        return
    table = "\n".join(lines)
    print(table, end="\n\n", flush=True)
    opening, closing = f"<!-- {name} -->\n", f"<!-- /{name} -->"
    before, _, rest = _PAGE.read_text("utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise SystemExit(f"{_PAGE} lacks the marks {opening.strip()} and {closing}. Put them back.")
    _PAGE.write_text(f"{before}{opening}\n{table}\n\n{closing}{after}", "utf-8")


if __name__ == "__main__":
    main()
