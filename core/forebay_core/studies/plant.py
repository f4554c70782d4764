"""What a plant can draw: the topics duration, usable-flow and firm-flow."""

import numpy as np
import scipy

from forebay_core.arrays import Floats, mean_of_known, ratio
from forebay_core.contract.description import Description, description, in_words
from forebay_core.records.calendar import (
    Step,
    first_month_of,
    month_name,
    months_until,
)
from forebay_core.records.duration import (
    DURATION_DAYS,
    LOW_FLOW_DAYS,
    curve_years,
    daily_years,
    finest_alone,
)
from forebay_core.records.record import Record
from forebay_core.records.seasons import SeasonTable
from forebay_core.records.usable_flow import intakes, usable_flow as usable_series
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.selection import at_periods, gap_notes, require_years

_CURVE_DAYS = (1, 5, 10, 20, 35, 65, 95, 125, 155, 185, 215, 245, 275, 305, 335, 355, 365)
_USUAL_INTAKE = "3-month"
_FEWEST_LOW_FLOWS = 10
_FEWEST_FLOWING_YEARS = 5


def duration(record: Record, options: DescribeOptions) -> Description:
    days = curve_years(record, "a duration curve")
    own = days.duration_flows(_CURVE_DAYS)
    table: dict[str, object]
    if options.by == "year":
        table = {
            "date": np.repeat(days.years, len(_CURVE_DAYS)).astype(str),
            "days": np.tile(_CURVE_DAYS, days.years.size),
            "flow": own.ravel(),
        }
    else:
        table = {
            "days": _CURVE_DAYS,
            "percent": 100 * np.array(_CURVE_DAYS) / 365,
            "flow": days.horizontal_average(_CURVE_DAYS),
            "vertical_average": days.vertical_average(_CURVE_DAYS),
            "lowest": own.min(axis=0),
            "highest": own.max(axis=0),
        }
    high, middle, low = map(in_words, days.horizontal_average([*DURATION_DAYS.values()]))
    summary = (
        f"Over {days.years.size} whole year(s), the flow reached {high} for three months of the "
        f"year, {middle} for six and {low} for nine."
    )
    notes = [*gap_notes(days.years), *monthly_notes(record)]
    return description(record, "the flow reached on so many days a year", summary, table, notes)


def usable_flow(record: Record, options: DescribeOptions) -> Description:
    intake = options.intake or _USUAL_INTAKE
    usable = usable_series(record, intake, options.pondage_days)
    years = usable.periods
    require_years(record, years.size, 1, "usable flow")
    river = finest_alone(record)
    total = at_periods(river.at(Step.ANNUAL), years)
    table = {
        "date": usable.dates,
        "usable_flow": usable.flows,
        "river_flow": total,
        "percent_used": 100 * ratio(usable.flows, total, np.nan),
        "intake": intakes(record, intake, years),
    }
    summary = (
        f"Over {years.size} whole year(s), a plant could use {in_words(usable.flows.mean())} of "
        f"the river's {in_words(total.mean())} on average. The least was "
        f"{in_words(usable.flows.min())}, in {years[usable.flows.argmin()]}."
    )
    notes = [*river.notes(Step.ANNUAL), *gap_notes(years), *monthly_notes(record)]
    if options.intake is None:
        notes.append("The intake is each year's own 3-month flow. Give the plant's with --intake.")
    return description(record, f"usable flow at the intake {intake}", summary, table, notes)


def firm_flow(record: Record, options: DescribeOptions) -> Description:
    days = daily_years(record, "firm flow")
    count = days.years.size
    require_years(record, count, _FEWEST_LOW_FLOWS, "firm flow")
    lowest, customary = days.drought_flows(), float(days.vertical_average([LOW_FLOW_DAYS])[0])
    chances = np.array(options.probability)
    flows = firm_flows(lowest, chances)
    table = {
        "probability": chances,
        "firm_flow": flows,
        "lognormal": firm_flows(lowest, chances, skewed=False),
        "observed": np.where(
            np.minimum(chances, 1 - chances) * (count + 1) < 1,
            np.nan,
            np.quantile(lowest, chances, method="weibull"),
        ),
        "mean_355_day_flow": customary,
    }
    failed = np.sum((lowest < customary) & ~np.isclose(lowest, customary, rtol=1e-9, atol=0))
    summary = (
        "A year's lowest 3-day mean falls below the firm flow with the probability shown. It fell "
        f"below the customary figure, the mean 355-day flow of {in_words(customary)}, in {failed} "
        f"of {count} years."
    )
    notes = [*gap_notes(days.years), *_split_drought_notes(record)]
    if dry := np.sum(lowest <= 0):
        notes.append(f"The river ran dry in {dry} of {count} years, which count as zero.")
    if np.isnan(flows).any():
        notes.append("Too few years kept flowing for a distribution to be fitted to them.")
    return description(record, "firm flow", summary, table, notes)


def monthly_notes(record: Record) -> list[str]:
    if record.own_step is not Step.MONTHLY:
        return []
    return ["Monthly values hide floods and low days, and so overstate what a plant can use."]


def _split_drought_notes(record: Record) -> list[str]:
    means = mean_of_known(SeasonTable.of(record, Step.MONTHLY).values, axis=0)
    driest, first = int(means.argmin()), first_month_of(0, record.settings.year_start)
    if means.min() > 0.9 * means.max() or months_until(first, driest) not in (0, 11):
        return []
    return [
        f"The driest month, {month_name(driest)}, lies at the turn of the year, so one drought "
        f"can count twice. Try --year-start {month_name(driest + 6)[:3].lower()}."
    ]


def firm_flows(lowest: Floats, probabilities: Floats, skewed: bool = True) -> Floats:
    """The flows that a year's lowest falls below with these probabilities (Okubo 1959, end).

    The logarithms of the flowing years are fitted by moments: as Pearson type III, or as normal if
    not `skewed`. With a share p₀ of dry years, the fit is read at (p − p₀)/(1 − p₀), and the flow
    is zero for p ≤ p₀. It is NaN where too few years flowed to fit.
    """
    logs = np.log(lowest[lowest > 0])
    dry_share = np.mean(lowest <= 0)
    flowing = probabilities > dry_share
    flows = np.where(flowing, np.nan, 0.0)
    if logs.size < _FEWEST_FLOWING_YEARS:
        return flows
    spread = logs.std(ddof=1)
    # Years that differ only by rounding have no skew to measure.
    skew = scipy.stats.skew(logs, bias=False) if skewed and spread > 1e-9 else 0.0
    levels = (probabilities[flowing] - dry_share) / (1 - dry_share)
    flows[flowing] = np.exp(logs.mean() + spread * scipy.stats.pearson3.ppf(levels, skew))
    return flows
