"""Generated statistics beside the record's."""

import numpy as np

from forebay_core.arrays import Floats, mean_of_known, quantiles_of_known
from forebay_core.contract.description import Description, description
from forebay_core.contract.sums import SUM, WeightedSum
from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.generators.curves import varies
from forebay_core.forecasting.generators.generator import Generator
from forebay_core.forecasting.generators.models import ranked
from forebay_core.forecasting.generators.observed import FEWEST_YEARS, ObservedSite
from forebay_core.forecasting.generators.options import GenerateOptions
from forebay_core.forecasting.generators.statistics import DRAFT, droughts, seasonal_and_annual
from forebay_core.forecasting.models.dependence import pairwise_correlations
from forebay_core.records.record import Record
from forebay_core.records.series import Series

_LEVELS = np.array([0.05, 0.5, 0.95])
_FEWEST_SEGMENTS = 10
_FEWEST_SHARED_YEARS = 10


def check(
    generator: Generator, options: GenerateOptions, total: WeightedSum | None = None
) -> list[Description]:
    """A table for each site, or for the sum. Only years after the last observation count."""
    sites = generator.sites
    if total is not None:
        summed = _observed_sum(generator, total)
    flows = generator.whole_years(options.years, range(options.members), options.seed)
    if total is not None:
        table = _compared(summed, total.of_flows(generator.ids, flows), {}, generator.model)
        return [table.model_copy(update={"unit": total.unit})]
    shared = _between_sites(generator, flows) if len(sites) > 1 else {}
    return [
        _compared(site, flows[:, row], {k: v[:, row] for k, v in shared.items()}, generator.model)
        for row, site in enumerate(sites)
    ]


def _observed_sum(generator: Generator, total: WeightedSum) -> ObservedSite:
    system = generator.system
    flows = total.of_flows(generator.ids, system.flows[None]).ravel()
    seen = ~np.isnan(flows)
    if (years := seen.reshape(-1, system.seasons).sum(axis=0).max()) < FEWEST_YEARS:
        raise RecordTooShortError(
            f"The sites of the sum share {years} year(s), and a check of it needs "
            f"{FEWEST_YEARS}. Check the sites themselves, or a sum of fewer."
        )
    periods = system.first_year * system.seasons + np.flatnonzero(seen)
    series = Series(step=system.step, periods=periods, flows=flows[seen])
    return ObservedSite.of(Record(SUM, total.settings).with_series(series), system.step)


def _compared(
    site: ObservedSite, flows: Floats, shared: dict[str, Floats], model: str
) -> Description:
    """A table of the site's statistics beside those of generated `flows` [member, year, season].

    `shared` adds statistics between sites, each as an observed and a generated figure.
    """
    record = np.where(site.known, site.values, np.nan)[None]
    years = len(site.values)
    segments = flows[:, : flows.shape[1] // years * years].reshape(-1, *site.values.shape)
    segments = np.where(np.isnan(record), np.nan, segments)

    observed, generated = seasonal_and_annual(record, site), seasonal_and_annual(flows, site)
    observed |= {name: values[0] for name, values in droughts(record, site)._asdict().items()}
    low, median, high = (dict.fromkeys([*observed, *shared], np.nan) for _ in _LEVELS)
    if len(segments):
        each = seasonal_and_annual(segments[:, None], site) | droughts(segments, site)._asdict()
        for name, values in each.items():
            low[name], median[name], high[name] = quantiles_of_known(values, _LEVELS)
    # A sample's skew grows with its length, as its worst drought does.
    figures = median | generated | {"skew": median["skew"]}
    for name, pair in shared.items():
        observed[name], figures[name] = pair

    has_range = len(segments) >= _FEWEST_SEGMENTS
    table = {
        "statistic": list(observed),
        "observed": np.array(list(observed.values())),
        "generated": np.array([figures[name] for name in observed]),
        "low": [low[name] for name in observed] if has_range else np.nan,
        "high": [high[name] for name in observed] if has_range else np.nan,
        "segments": len(segments),
        "segment_years": years,
    }
    summary = (
        "Low and high hold 90% of the segments that have the record's length and "
        "gaps. Skew, droughts and storage are the segments' medians. A drought is a run "
        f"below the season's mean. Storage meets a steady {DRAFT:.0%} of the mean flow. It and the "
        "deficit are in years of mean flow."
    )
    lacking = (
        f"A range needs {_FEWEST_SEGMENTS} segments as long as the record, and skew, droughts and "
        "storage need one. Ask for more years."
    )
    title = f"{flows.shape[0] * flows.shape[1]:,} years of {site.step} flows from {model}"
    notes = [] if has_range else [lacking]
    if site.record.settings.unit is None and site.known.size > 1:
        notes.append("Flows with no unit count as amounts, so an annual value is their sum.")
    return description(site.record, title, summary, table, notes)


def _between_sites(generator: Generator, flows: Floats) -> dict[str, Floats]:
    """[observed or generated, site]: the mean rank correlation with the sites that it overlaps.

    A site that never varies has none, and does not count in the others' means.
    """

    def annual(runs: Floats) -> Floats:
        return generator.system.annual(runs.swapaxes(0, 1)).swapaxes(0, 1)[..., None]

    record = generator.system.flows[None]
    return {
        "cross_site": _mean_correlations(record, flows),
        "annual_cross_site": _mean_correlations(annual(record), annual(flows)),
    }


def _mean_correlations(record: Floats, flows: Floats) -> Floats:
    sites, seasons = record.shape[1], record.shape[3]
    means = np.empty((2, sites, seasons))
    for season in range(seasons):
        samples = [runs[..., season].swapaxes(0, 1).reshape(sites, -1) for runs in (record, flows)]
        seen = ~np.isnan(samples[0])
        counts = (seen.astype(float) @ seen.T >= _FEWEST_SHARED_YEARS) & ~np.eye(sites, dtype=bool)
        counts &= np.outer(varies(samples[0]), varies(samples[0]))
        correlations = np.stack([pairwise_correlations(ranked(sample)) for sample in samples])
        means[..., season] = mean_of_known(np.where(counts, correlations, np.nan), -1)
    return mean_of_known(means, -1)
