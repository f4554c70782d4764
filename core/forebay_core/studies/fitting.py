"""Which distribution suits each season: the topic distributions."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.description import Cell, Description
from forebay_core.numerics.statistics.distributions import FAMILIES
from forebay_core.numerics.statistics.moments import FEWEST_YEARS
from forebay_core.numerics.statistics.ranking import Ranking, class_counts, rank_families
from forebay_core.records.record import Record
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.selection import columns_of, seasonal_values, significance_level

Rows = Iterator[dict[str, Cell]]

_QUANTILE_COLUMNS = {name: name.replace("-", "_") for name in FAMILIES}
_COLUMNS = {
    None: (
        *("distribution", "rank", "p_value", "passed", "tried", "shape", "location", "scale"),
        *("count", "dry_share", "remark"),
    ),
    "classes": ("distribution", "classes", "chi_square", "freedom", "p_value", "passes"),
    "quantile": ("year", "probability", "flow", *_QUANTILE_COLUMNS.values()),
}


def distributions(record: Record, options: DescribeOptions) -> Description:
    seasonal = seasonal_values(record, options, FEWEST_YEARS, "distributions")
    level = significance_level(options)
    rankings = [rank_families(series, level) for series in seasonal.values.T]
    rows = []
    for season, ranking in enumerate(rankings):
        if options.by == "quantile":
            found = _quantile_rows(ranking, seasonal.values[:, season], seasonal.first_year)
        else:
            found = (_class_rows if options.by else _rank_rows)(ranking, level)
        rows += [{"season": season + 1, **row} for row in found]
    table = columns_of(rows, ("season", *_COLUMNS[options.by]))
    return seasonal.described("distributions", _summary(rankings, level), table, _notes(rankings))


def _rank_rows(ranking: Ranking, level: float) -> Rows:
    sample = {"count": ranking.count, "dry_share": ranking.dry_share}
    for rank, one in enumerate(ranking.candidates, start=1):
        yield {
            "distribution": one.name,
            "rank": rank,
            "p_value": float(one.p_values.mean()),
            "passed": one.passed(level),
            "tried": one.classes.size,
            **one.fit.parameters._asdict(),
            **sample,
            "remark": "rules out an observed flow" if one.rules_out_a_value else None,
        }
    for name, reason in ranking.unfitted.items():
        yield {"distribution": name, **sample, "remark": reason}


def _class_rows(ranking: Ranking, level: float) -> Rows:
    for one in ranking.candidates:
        for row, p_value in enumerate(one.p_values.tolist()):
            yield {
                "distribution": one.name,
                "classes": int(one.classes[row]),
                "chi_square": float(one.chi_square[row]),
                "freedom": int(one.freedom[row]),
                "p_value": p_value,
                "passes": p_value >= level,
            }


def _quantile_rows(ranking: Ranking, series: Floats, first_year: int) -> Rows:
    """The sample in rising order, at Weibull's plotting positions."""
    years = np.argsort(series, kind="stable")[: np.sum(~np.isnan(series))]
    levels = np.arange(1, years.size + 1) / (years.size + 1)
    fitted = {column: ranking.quantiles(name, levels) for name, column in _QUANTILE_COLUMNS.items()}
    for row, year in enumerate(years):
        yield {
            "year": str(first_year + year),
            "probability": float(levels[row]),
            "flow": float(series[year]),
            **{column: float(flows[row]) for column, flows in fitted.items()},
        }


def _summary(rankings: list[Ranking], level: float) -> str:
    fitted = [ranking.candidates for ranking in rankings if ranking.candidates]
    if not fitted:
        return "No distribution can be fitted to any season."
    first = Counter(candidates[0].name for candidates in fitted)
    accepted = Counter(
        one.name
        for candidates in fitted
        for one in candidates
        if 2 * one.passed(level) > one.classes.size
    )
    if len(rankings) == 1:
        return (
            f"{fitted[0][0].name} ranks first. Passing chi-square at the {100 * level:g}% level "
            f"with most numbers of classes: {', '.join(accepted) or 'none'}."
        )
    ranked, passing = (
        ", ".join(f"{name} in {count}" for name, count in counts.most_common()) or "none"
        for counts in (first, accepted)
    )
    return (
        f"Of {len(fitted)} season(s), ranked first: {ranked}. Passing chi-square at the "
        f"{100 * level:g}% level with most numbers of classes: {passing}."
    )


def _notes(rankings: list[Ranking]) -> list[str]:
    notes = []
    if any(ranking.dry_share > 0 for ranking in rankings):
        notes.append("Zeros are set aside as a season's dry share, and the other years are fitted.")
    if any(one.candidates and one.count < 5 * class_counts(one.count)[-1] for one in rankings):
        notes.append("Some classes expect under 5 years, so the p-values and ranks are rough.")
    return notes
