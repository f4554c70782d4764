"""All that a cascade's page shows, from its sites' records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, Ints, quantiles_of_known
from forebay_core.contract.cascade import CascadeAdvice
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.briefing.options import LEVELS, CascadeBriefingOptions
from forebay_core.operation.cascade.advice import advise
from forebay_core.operation.cascade.inflow import in_flow_unit, inflow_outlook
from forebay_core.operation.cascade.study import stored_through_record
from forebay_core.records.calendar import (
    Step,
    calendar_month,
    format_dates,
    last_day_of,
    parse_month,
)
from forebay_core.records.record import Record

_MWH_A_GWH = 1e3
_RECENT_MONTHS = 12
_USUAL = np.array([0.1, 0.9])
_FEWEST_USUAL_YEARS = 10


@dataclass(frozen=True)
class CascadeBriefing:
    options: CascadeBriefingOptions
    energy: Outlook
    """Of the natural power, in MW."""
    dates: Sequence[str]
    """The recent months, and then those of `energy`."""
    recent_power: Floats
    usual_power: Floats
    """[2, date]: the 10% and 90% quantiles of past years."""
    advice: CascadeAdvice | None
    """None without a load."""
    usual_energy: Floats | None
    """[2, month] from the origin on: the same quantiles of the GWh that meeting the load would
    have left in past years. None without advice, or with too few years."""

    @property
    def notes(self) -> list[str]:
        """The advice has those of its inflow too."""
        return list((self.advice or self.energy).notes)


def brief_cascade(records: Sequence[Record], options: CascadeBriefingOptions) -> CascadeBriefing:
    cascade, held = options.cascade, {record.site: record for record in records}
    cascade.check_sites(held)
    sites = {site: FittedSite.of(held[site]) for site in cascade.sites}
    asked = {
        site: ForecastRequest(site=site, origin=options.origin, quantiles=LEVELS) for site in sites
    }
    energy = inflow_outlook(cascade, sites, asked).sum
    assert energy is not None, "a cascade's outlook always has its sum"

    origin = parse_month(energy.origin)
    known = [held[site].until(last_day_of(origin)) for site in sites]
    past = range(min(origin - _RECENT_MONTHS, *(one.span.start for one in known)), origin + 1)
    flows = np.stack([in_flow_unit(record).flows(past) for record in known], axis=-1)
    power = flows @ np.array([cascade.power_weights[site] for site in sites])
    shown = np.arange(origin + 1 - _RECENT_MONTHS, origin + 1 + len(energy.dates))

    advice = usual_energy = None
    if options.load:
        revision = max(record.revision for record in known)
        advice = advise(sites, options.advice(), revision)
        months, stored = stored_through_record(cascade, known, options.load)
        usual = _usual(months, stored / _MWH_A_GWH, origin + np.arange(1 + len(advice.dates)))
        usual_energy = None if np.isnan(usual).any() else usual
    return CascadeBriefing(
        options,
        energy,
        format_dates(shown, Step.MONTHLY),
        power[-_RECENT_MONTHS:],
        _usual(np.array(past), power, shown),
        advice,
        usual_energy,
    )


def _usual(months: Ints, values: Floats, wanted: Ints) -> Floats:
    """[2, wanted]: the usual range in each one's calendar month. NaN where there are few years."""
    alike = np.where(calendar_month(months) == calendar_month(wanted)[:, None], values, np.nan)
    is_known = (~np.isnan(alike)).sum(axis=1) >= _FEWEST_USUAL_YEARS
    return np.where(is_known, quantiles_of_known(alike, _USUAL).T, np.nan)
