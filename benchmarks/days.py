"""Skill of days, weeks and the unfinished month: `python -m benchmarks.days [--weather] [FILE]`.

Origins are the 15th and the last day of each month after 20 years, which in camels_us_daily is
from 2001. Each figure is the median over the sites.
"""

import argparse
import warnings

import numpy as np

import forebay

BOTH = (15, "last")
RUNS = (
    ({"days": 3, "origin_day": BOTH}, {"Day 1": 1, "Day 3": 3}),
    ({"weeks": 6, "origin_day": BOTH}, {f"Week {lead}": lead for lead in (1, 2, 4, 6)}),
    ({"months": 1, "origin_day": 15}, {"Month, 15 days in": 1}),
    ({"months": 3}, {f"Month {lead}": lead for lead in (1, 2, 3)}),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", default="../shared/data/camels_us_daily.csv.gz")
    parser.add_argument("--every", type=int, default=1, help="Take every N-th site.")
    parser.add_argument("--weather", action="store_true", help="Use the file's own predictors.")
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    weather = {"predictors": asked.file} if asked.weather else {}
    records = list(forebay.read(asked.file, unit="mm/d", **weather).values())[:: asked.every]
    print("| | Skill, % | Against persistence | Coverage, % |\n|---|---|---|---|")
    for options, leads in RUNS:
        made = forebay.hindcast(records, warm_up=20, workers=asked.workers, **options).values()
        for name, lead in leads.items():
            cells = [
                f"{100 * np.median([getattr(one.scores, score)[lead - 1] for one in made]):.1f}"
                if score != "persistence_skill" or "months" not in options
                else ""
                for score in ("skill", "persistence_skill", "coverage")
            ]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
