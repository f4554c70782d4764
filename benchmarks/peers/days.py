"""Days and weeks: Forebay beside the saved Chronos-2, from the same days, as Markdown rows."""

from collections.abc import Iterator

import numpy as np

from benchmarks.peers.rivers import Cases, DailyRivers
from benchmarks.peers.running import DAY_FORECASTERS
from benchmarks.peers.scoring import saved_results
from forebay_core.arrays import Floats, Ints, quantiles_of_known
from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.models.days import earlier_years
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.forecasting.verification.scores import CRPS_LEVELS, crps
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings

_SHOWN = {1: ("Day", (1, 3)), 7: ("Week", (1, 2, 4))}
"""The name of a step of so many days, and its leads in the table."""


def days_table(sets: tuple[DailyRivers, ...]) -> Iterator[str]:
    yield "| Lead | Cases | Forebay's skill | Chronos-2's | Difference |"
    yield "|---|" + "--:|" * 4
    for rivers in sets:
        peers = (DAY_FORECASTERS[rivers.length],)
        for cases, theirs in saved_results(peers, rivers, rivers.sample()).values():
            ours = np.array(
                [outlook_of(FittedSite.of(one), rivers) for one in given(rivers, cases)]
            )
            reference, usual = _climatology(rivers, cases)
            tidied = np.maximum(np.sort(theirs), 0)
            scores = crps(np.stack([ours, tidied]), rivers.outcomes(cases))
            scores = np.vstack([scores, reference[None]]) / usual[cases.sites]
            step, leads = _SHOWN[rivers.length]
            for lead in leads:
                cells = _skill_cells(scores[..., lead - 1], cases.sites)
                yield f"| {step} {lead} | {len(cases):,} | {cells} |"


def given(rivers: DailyRivers, cases: Cases) -> Iterator[Record]:
    """For each case, a record of only the days that the peer was given."""
    for site, origin in zip(cases.sites, cases.origins, strict=True):
        flows = rivers.days_given(site, origin)
        days = Series(step=Step.DAILY, periods=origin + np.arange(-flows.size, 0) + 1, flows=flows)
        yield Record(str(site), SiteSettings(unit="mm/d"), daily=days)


def outlook_of(site: FittedSite, rivers: DailyRivers) -> Floats:
    """[lead, level], as the service answers."""
    days, weeks = (rivers.leads, None) if rivers.length == 1 else (None, rivers.leads)
    request = ForecastRequest(site="any", days=days, weeks=weeks, quantiles=CRPS_LEVELS.tolist())
    return forecast(site, request, 0).quantiles.T


def _climatology(rivers: DailyRivers, cases: Cases) -> tuple[Floats, Floats]:
    """The CRPS of earlier years' same days as [case, lead], and each site's mean at all origins."""
    origins, span = rivers.origins, rivers.length * rivers.leads
    sites = np.arange(len(rivers.flows))
    scores = np.empty((sites.size, origins.size, rivers.leads))
    for column, origin in enumerate(origins.tolist()):
        known = np.arange(origin + 1.0 - rivers.first_day)
        rows = earlier_years(known, origin, range(origin + 1, origin + 1 + span))
        years = rivers.flows[:, rows[~np.isnan(rows).any(axis=1)].astype(int)]
        quantiles = quantiles_of_known(rivers.in_steps(years).swapaxes(1, 2), CRPS_LEVELS)
        outcomes = rivers.outcomes(Cases(sites, np.full(sites.size, origin)))
        scores[:, column] = crps(quantiles, outcomes)
    return scores[cases.sites, np.searchsorted(origins, cases.origins)], scores.mean(axis=1)


def _skill_cells(scores: Floats, sites: Ints) -> str:
    """From the CRPS of Forebay, the peer and the reference, [3, case]. A site is one draw."""
    ours, theirs, reference = (np.bincount(sites, row) for row in scores)
    skills = 100 * (1 - scores[:2].sum(axis=1) / reference.sum())
    gain = (theirs - ours).sum() / reference.sum()
    error = np.std(theirs - ours - gain * reference, ddof=1) * reference.size**0.5 / reference.sum()
    cell = f"{100 * gain:+.1f} ± {100 * error:.1f}"
    return f"{skills[0]:.1f} | {skills[1]:.1f} | {f'**{cell}**' if gain < 0 else cell}"
