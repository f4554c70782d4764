"""Show that a change alters no number, on every monthly set of real rivers.

    python -m benchmarks.same_numbers save before.npz       # in the old checkout
    python -m benchmarks.same_numbers compare before.npz    # in the new one

It uses the public SDK alone, so a copy of this file runs against any release. `compare` repeats
what was saved (`--quick` or not), prints each subject's largest relative difference, and exits 1
if one passes the tolerance. Fields that only the new checkout has are passed over.
"""

import argparse
import dataclasses
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from numbers import Real
from pathlib import Path

import numpy as np
from pydantic import BaseModel

import forebay

SETS = {
    "brazil_monthly.csv": ("m3/s", 1),
    "colorado_intervening_monthly.csv": ("af", 10),
    "camels_us_monthly.csv.gz": ("m3/s", 10),
    "cascade_monthly.csv": ("m3/s", 1),
    "colorado_total_monthly.csv": ("af", 10),
    "paper_rivers_monthly.csv": ("m3/s", 1),
    "west_monthly.csv": ("cfs", 10),
}
"""The unit and the year start with which each is read. A quick run takes the first three."""

MODELS = ("kalman", "sen1983", "thomas-fiering", "climatology")
GENERATORS = ("persistent", "normal")
TOPICS = (
    *("summary", "moments", "tests", "distributions", "correlations", "periods", "correlogram"),
    *("periodogram", "smoothing", "duration", "long-term-mean", "representative-year"),
)
TOLERANCE = 1e-12
_HM3_A_MONTH = {"m3/s": 2.63, "cfs": 0.0745, "af": 0.001233}

Case = tuple[str, Callable[[], object]]
"""A subject, and a call that gives one of its results."""


def cheap_cases(client: forebay.Client, record: forebay.Record) -> Iterator[Case]:
    site, mean = record.site, float(np.abs(record.monthly.flows).mean())
    year = mean * (12 if record.settings.unit == "af" else 1)
    yield "forecast", partial(client.forecast, site, 24)
    yield "members", partial(client.forecast, site, members=5, seed=3)
    yield "season", partial(client.forecast, site, season="apr-jul")
    yield (
        "given",
        partial(client.forecast, site, origin="2005-02", given=f"2005-04..2005-07={mean}"),
    )
    yield "disaggregate", partial(client.disaggregate, site, 0.9 * year, members=3)


def costly_cases(client: forebay.Client, record: forebay.Record, quick: bool) -> Iterator[Case]:
    site, mean = record.site, float(np.abs(record.monthly.flows).mean())
    hindcast = partial(forebay.hindcast, record, workers=1)
    for model in MODELS:
        yield "models", partial(client.forecast, site, model=model, members=3)
    yield "hindcast months", partial(hindcast, keep_forecasts=True)
    yield "hindcast season", partial(hindcast, season="apr-jul")
    yield "hindcast disaggregation", partial(hindcast, task="disaggregate")
    yield "hindcast annual", partial(hindcast, step="annual")
    yield "extrapolate", partial(client.extrapolate, site)
    yield "inspect", partial(client.inspect, site)
    for topic in TOPICS:
        yield f"describe {topic}", partial(forebay.describe, record, topic)

    volume = mean * _HM3_A_MONTH[record.settings.unit]
    reservoir = {"unit": "hm3", "capacity": 5 * volume, "demand": 0.75 * volume}
    reservoir |= {"dead_storage": 0.3 * volume, "evaporation": 0.01 * volume}
    study = partial(forebay.study_reservoir, record, reservoir, workers=1)
    last_years = record.monthly.periods.size // 12 - (4 if quick else 12)
    yield "advice", partial(client.advise, site, reservoir, 2 * volume)
    yield "reservoir study", partial(study, warm_up=last_years, keep_operation=True)
    if not quick:
        yield "reservoir study", partial(study, generated_years=10)
        for experiment, runs in ("error", 2), ("scheme", None), ("short-forecast", None):
            yield "reservoir experiment", partial(study, experiment=experiment, runs=runs)


def joint_cases(client: forebay.Client, records: list[forebay.Record]) -> Iterator[Case]:
    sites = [record.site for record in records]
    weights = dict(zip(sites, (0.85, -0.3, 2.0), strict=False))
    forecast = partial(client.forecast_system, sites, members=4, origin="2005-02")
    yield "joint members", forecast
    yield "sum", partial(forecast, sum=True)
    yield "sum", partial(forecast, weights=weights, season="apr-jul")
    generate = partial(forebay.generate, records, 30, members=3, seed=1)
    for model in GENERATORS:
        yield "generate", partial(generate, model=model)
    yield "generate", partial(generate, step="annual", regime="today")
    yield "generate sum", partial(generate, weights=weights)
    yield "generate check", partial(forebay.generate, records, 1200, check=True)
    yield "generate check", partial(forebay.generate, records, 1200, check=True, sum=True)


def numbers_in(result: object, path: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Every number in a result, under the path of its field. Text is passed over."""
    if isinstance(result, BaseModel):
        result = dict(result)
    elif dataclasses.is_dataclass(result):
        result = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    if isinstance(result, Mapping):
        for name, value in result.items():
            if name != "revision":
                yield from numbers_in(value, f"{path}.{name}")
    elif isinstance(result, list | tuple):
        for value in result:
            yield from numbers_in(value, path)
    elif isinstance(result, Real | np.ndarray) and np.asarray(result).dtype.kind in "biuf":
        yield path, np.ravel(result).astype(float)


def spread(records: list[forebay.Record], count: int) -> list[forebay.Record]:
    return records[:: max(len(records) // count, 1)][:count]


def measure(data: Path, quick: bool, only: list[str]) -> dict[str, np.ndarray]:
    """The numbers by "subject|set|field". A refusal counts as a number too."""
    found = defaultdict(list)
    for file, (unit, year_start) in list(SETS.items())[: 3 if quick else None]:
        print(file, file=sys.stderr, flush=True)
        records = list(forebay.read(data / file, unit=unit, year_start=year_start).values())
        records = spread(records, 4) if quick else records
        with tempfile.TemporaryDirectory() as folder, forebay.connect(f"{folder}/s.db") as client:
            client.load(records)
            cases = [case for record in records for case in cheap_cases(client, record)]
            for record in spread(records, 1 if quick else 2):
                cases += costly_cases(client, record, quick)
            cases += joint_cases(client, spread(records, 3))
            for subject, call in cases:
                if only and not subject.startswith(tuple(only)):
                    continue
                try:
                    result, refused = call(), 0.0
                except forebay.InvalidInputError:
                    result, refused = None, 1.0
                for field, numbers in (("refused", np.array([refused])), *numbers_in(result)):
                    found[f"{subject}|{file}|{field}"].append(numbers)
    return {key: np.concatenate(parts) for key, parts in found.items()}


def difference(old: np.ndarray, new: np.ndarray | None) -> float:
    """The largest relative one. It is infinite if numbers are missing or unknown on one side."""
    if new is None or old.shape != new.shape:
        return np.inf
    differs = (old != new) & ~(np.isnan(old) & np.isnan(new))
    old, new = old[differs], new[differs]
    relative = np.abs(new - old) / np.maximum(np.abs(old), np.abs(new))
    return float(np.where(np.isnan(relative), np.inf, relative).max(initial=0))


def compare(old: Mapping[str, np.ndarray], new: Mapping[str, np.ndarray]) -> bool:
    """Print a row for each subject, and say whether all are within the tolerance."""
    subjects = defaultdict(list)
    for key in old:
        subjects[key.partition("|")[0]].append(key)
    print(f"{'Subject':30}{'Numbers':>10}{'Refused':>9}  Largest relative difference")
    largest = []
    for subject, keys in subjects.items():
        worst, where = max((difference(old[key], new.get(key)), key) for key in keys)
        count = sum(old[key].size for key in keys)
        refused = sum(old[key].sum() for key in keys if key.endswith("|refused"))
        print(f"{subject:30}{count:10,}{refused:9.0f}  {worst:.2g}  {where if worst else ''}")
        largest.append(worst)
    return max(largest) <= TOLERANCE


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=("save", "compare"))
    parser.add_argument("file", type=Path)
    parser.add_argument("--quick", action="store_true", help="a few sites of three sets")
    parser.add_argument("--only", nargs="+", default=[], help="subjects that start with these")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    if asked.action == "save":
        numbers = measure(asked.data, asked.quick, asked.only)
        np.savez_compressed(asked.file, quick=asked.quick, **numbers)
        return
    old = dict(np.load(asked.file))
    quick = bool(old.pop("quick"))
    old = {key: old[key] for key in old if key.startswith(tuple(asked.only) or "")}
    if not old:
        parser.error(f"{asked.file} holds no such subject.")
    sys.exit(0 if compare(old, measure(asked.data, quick, asked.only)) else 1)


if __name__ == "__main__":
    main()
