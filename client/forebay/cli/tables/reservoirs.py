"""A reservoir's advice and studies as tables for people."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from forebay.cli.tables.layout import Column, Table
from forebay.cli.tables.outlooks import SHORT_QUANTILES, quantile_column, title_of
from forebay.labels import site_label
from forebay.rounding import chance_in_percent, rounded, rounding
from forebay_core.arrays import quantiles_of_known
from forebay_core.contract.reservoir import Advice
from forebay_core.operation.reservoir.results import PolicySaving, PolicyScore, ReservoirStudy

_SAVING = "Saving is of the loss with no policy"


def advice_table(advice: Advice) -> Table:
    volume = rounding(advice.demand)
    stored = rounding(advice.capacity)
    columns = [
        Column("month", advice.dates, is_text=True),
        Column("demand", list(map(volume, advice.demand))),
        Column("release", list(map(volume, advice.releases))),
        *(
            quantile_column(level, list(map(stored, advice.storage_quantile(level))), "storage")
            for level in advice.levels
        ),
        Column("%\nchance\nof a\ncut", chances(advice.shortage_chance)),
        Column("of one\nover\n10%", chances(advice.deep_shortage_chance)),
        Column("of\nspill", chances(advice.spill_chance)),
    ]
    demand = advice.demand[0]
    share = "all" if advice.release >= demand else f"{100 * advice.release / demand:.1f}%"
    subject = f"release from a storage of {stored(advice.storage)}"
    caption = (
        f"Release {volume(advice.release)} {advice.unit} in {advice.dates[0]}, which is {share} "
        "of the demand.\nLater releases are medians: ask again each month. Storage is at the "
        "month's end. A cut is any release under the demand, by choice or for lack of water. "
        "None under 2% is advised."
    )
    return Table(title_of(advice, subject), columns, caption, short_key=SHORT_QUANTILES).squeezed()


def study_tables(studies: Sequence[ReservoirStudy]) -> Iterator[Table]:
    for study in studies:
        yield _experiment_table(study) if study.experiment else _policy_table(study)
    if len(studies) > 1 and not studies[0].experiment:
        yield _median_table(studies)


def _policy_table(study: ReservoirStudy) -> Table:
    def of(name: str) -> list[float]:
        return [getattr(score, name) for score in study.scores]

    columns = [
        *saving_columns(study.scores),
        Column("months\nmet\n%", percents(of("reliability"), 1)),
        Column("water\ngiven\n%", percents(of("supplied"), 1)),
        Column("resil-\nience\n%", percents(of("resilience"))),
        Column("worst\nshort\n%", percents(of("worst_shortage"))),
        Column("spill\na year", rounded(np.array(of("spill")) * 12 / study.months)),
    ]
    return Table(_title(study, "policies"), columns, f"{_SAVING}. Only perfect knows the future.")


def saving_columns(scores: Sequence[PolicySaving]) -> list[Column]:
    """Each policy with its loss and what it saves."""
    ends = (percents([score.saving_low, score.saving_high]) for score in scores)
    return [
        Column("policy", [score.policy for score in scores], is_text=True),
        Column("loss", [loss_text(score.loss) for score in scores]),
        Column("saving\n%", percents((score.saving for score in scores), 1)),
        Column("90%\ninterval", ["-" if low == "-" else f"{low} to {high}" for low, high in ends]),
    ]


def _experiment_table(study: ReservoirStudy) -> Table:
    """Laid out as the paper's Tables 5 and 7: a row a horizon."""
    savings: dict[str, dict[int, float]] = {}
    for score in study.scores:
        if score.horizon is not None:
            savings.setdefault(_heading(score), {})[score.horizon] = score.saving
    horizons = sorted({horizon for column in savings.values() for horizon in column})
    columns = [
        Column(heading, percents((column.get(horizon, math.nan) for horizon in horizons), 1))
        for heading, column in savings.items()
    ]
    return Table(
        _title(study, f"saving, %, in the experiment {study.experiment}"),
        [Column("horizon", list(map(str, horizons))), *columns],
        f"{_SAVING}, which is {loss_text(study.score('none').loss)}. The horizon is in months.",
    )


def _heading(score: PolicyScore) -> str:
    if score.error is not None:
        return f"σ\n{score.error:.1f}"
    if score.forecast_months is not None:
        return f"months\nforecast\n{score.forecast_months}"
    return score.policy


def _median_table(studies: Sequence[ReservoirStudy]) -> Table:
    savings = np.array([[score.saving for score in study.scores] for study in studies])
    medians = quantiles_of_known(savings.T, np.array([0.5]))[:, 0]
    columns = [
        Column("policy", [score.policy for score in studies[0].scores], is_text=True),
        Column("median\nsaving, %", percents(medians, 1)),
    ]
    return Table(f"Over the {np.sum(~np.isnan(savings[:, 0]))} sites that have a loss", columns)


def _title(study: ReservoirStudy, subject: str) -> str:
    span = f"from {study.first} to {study.last}" if study.first else "generated"
    return (
        f"{site_label(study.site, study.name)}: {subject} ({study.unit})\n"
        f"{study.months:,} months {span}, model {study.model}"
    )


def loss_text(loss: float, decimals: int = 2) -> str:
    digits, power = f"{loss:.{decimals}e}".split("e")
    return f"{digits}e{int(power)}" if loss else "0"


def chances(shares: Iterable[float]) -> list[str]:
    return list(map(chance_in_percent, shares))


def percents(shares: Iterable[float], decimals: int = 0) -> list[str]:
    return ["-" if math.isnan(share) else f"{100 * share:z,.{decimals}f}" for share in shares]
