"""The yearly methods' tables in docs/figures.md: `python -m benchmarks.annual [--write]`."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from forebay.reading import read_records
from forebay_core.contract.results import AnnualSkill
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import AnnualHindcastOptions

DATA = Path("../shared/data")
PAGE = Path("docs/figures.md")
METHODS = ("kalman", "harmonic", "ar", "harmonic-ar")

Scores = dict[str, dict[str, AnnualSkill]]
"""By site and method."""


def scores_of(name: str) -> Scores:
    records = [
        replace(record, settings=record.settings.model_copy(update={"unit": "m3/s"}))
        for record in read_records(str(DATA / name)).records
    ]
    scores = {}
    for site, outcome in hindcast(records, AnnualHindcastOptions(methods=METHODS)):
        if isinstance(outcome, InvalidInputError):
            raise outcome
        scores[site] = outcome.scores
    return scores


def cell(skill: AnnualSkill) -> str:
    text = f"{skill.rmse_ratio[0]:.2f}, {skill.skill[0]:+z.0%}"
    return f"**{text}**" if skill.beats_the_mean[0] else f"{text} (no better)"


def summary(scores: Scores, method: str, lead: int) -> str:
    skills = [by_method[method] for by_method in scores.values()]
    ratio = np.median([one.rmse_ratio[lead - 1] for one in skills])
    better = sum(one.beats_the_mean[lead - 1] for one in skills)
    return f"{ratio:.3f} ({better})"


def table(heading: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [heading, ["---"] * len(heading), *rows])


def tables() -> tuple[str, str]:
    """Each long river one year ahead, and the medians of both sets."""
    rivers = scores_of("paper_rivers_annual.csv")
    brazil = scores_of("brazil_monthly.csv")
    names = [f"`{method}`" for method in METHODS]
    by_river = [
        [site, str(scores["kalman"].count[0]), *(cell(scores[method]) for method in METHODS)]
        for site, scores in rivers.items()
    ]
    medians = [
        [f"{len(scores)} {name}", str(lead), *(summary(scores, one, lead) for one in METHODS)]
        for name, scores in (("long records", rivers), ("Brazilian sites", brazil))
        for lead in (1, 5)
    ]
    return (
        table(["One year ahead", "Years scored", *names], by_river),
        table(["Set", "Lead", *names], medians),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help=f"Put the medians into {PAGE}.")
    write, (by_river, text) = parser.parse_args().write, tables()
    print(by_river, text, sep="\n\n")
    if write:
        between = r"(?s)(?<=<!-- measured -->\n).*(?=<!-- end -->)"
        PAGE.write_text(re.sub(between, f"\n{text}\n\n", PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
