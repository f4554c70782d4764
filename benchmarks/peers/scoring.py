"""The saved peers against Forebay as it is now, on exactly each peer's cases, as Markdown rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.peers.rivers import MONTHS, AnyRivers, Cases, Rivers
from benchmarks.peers.running import DISAGGREGATORS, FORECASTERS, Peer
from benchmarks.peers.saved import Saved
from forebay_core.arrays import Floats, Ints
from forebay_core.forecasting.models.baselines.climatology import Climatology
from forebay_core.forecasting.models.baselines.fragments import Fragments
from forebay_core.forecasting.models.interface import Block, Disaggregator, Model
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.models.shocks import reference_quantiles, reference_shocks
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.verification import replay
from forebay_core.forecasting.verification.scores import CRPS_LEVELS, crps

_LEADS = np.array([1, 3, 6, 12])
_RESAMPLES = 2_000


def forecast_table(sets: dict[str, Rivers]) -> Iterator[str]:
    yield "| Set | Peer | Cases | " + " | ".join(f"Lead {lead}" for lead in _LEADS) + " |"
    yield "|---|---|--:|" + "--:|" * _LEADS.size
    for rivers in sets.values():
        results = saved_results(FORECASTERS, rivers, rivers.sample())
        if not results:
            continue
        longest = max((cases for cases, _ in results.values()), key=len)
        ours = crps(_forecasts(rivers, longest), rivers.outcomes(longest))
        reference, usual = _climatology(rivers, longest)
        for name, (cases, quantiles) in results.items():
            theirs = crps(_tidied(rivers, cases, quantiles), rivers.outcomes(cases))
            own = slice(len(cases))
            scores = np.stack([ours[own], theirs, reference[own]]) / usual[cases.sites, None]
            cells = (_skill_cell(scores[..., lead - 1], cases.origins) for lead in _LEADS)
            yield f"| {rivers.name} | {name} | {len(cases):,} | {' | '.join(cells)} |"


def disaggregation_table(rivers: Rivers) -> Iterator[str]:
    yield (
        "| Peer | Cases | Forebay's ratio | Peer's ratio | Forebay's gain "
        "| Forebay's coverage | Peer's coverage |"
    )
    yield "|---|" + "--:|" * 6
    results = saved_results(DISAGGREGATORS, rivers, rivers.sample(yearly=True))
    if not results:
        return
    longest = max((cases for cases, _ in results.values()), key=len)
    ours = _splits(build_model(rivers.settings), rivers, longest)
    fragments = _splits(Fragments(rivers.settings), rivers, longest)
    for name, (cases, theirs) in results.items():
        quantiles = np.stack([ours[: len(cases)], theirs, fragments[: len(cases)]])
        outcomes = rivers.outcomes(cases)
        scores = crps(quantiles, outcomes).mean(axis=-1)
        usual = np.bincount(cases.sites, scores[2])[cases.sites]
        scores /= usual / np.bincount(cases.sites)[cases.sites]
        our_ratio, their_ratio = scores[:2].sum(axis=1) / scores[2].sum()
        gain = f"{their_ratio - our_ratio:+.3f} ± {_standard_error(scores, cases.origins):.3f}"
        yield (
            f"| {name} | {len(cases):,} | {our_ratio:.3f} | {their_ratio:.3f} "
            f"| {f'**{gain}**' if their_ratio < our_ratio else gain} "
            f"| {_coverage(quantiles[0], outcomes):.3f} | {_coverage(theirs, outcomes):.3f} |"
        )


def saved_results(
    peers: tuple[Peer[AnyRivers], ...], rivers: AnyRivers, sample: Cases
) -> dict[str, tuple[Cases, Floats]]:
    """Each is a prefix of the set's sample, and so of the longest."""
    results = {peer.name: saved.read() for peer in peers if (saved := Saved(peer.name, rivers))}
    for name, (cases, quantiles) in results.items():
        due = sample[: len(cases)]
        if not np.array_equal([cases.sites, cases.origins], [due.sites, due.origins]):
            raise SystemExit(f"{name}'s saved {rivers.name} is of another sample. Delete it.")
        if not np.isfinite(quantiles).all():
            raise SystemExit(f"{name} gave a quantile that is not finite on {rivers.name}.")
    return results


def _forecasts(rivers: Rivers, cases: Cases) -> Floats:
    quantiles = np.full((len(cases), MONTHS, CRPS_LEVELS.size), np.nan)
    model, origins = build_model(rivers.settings), np.unique(cases.origins).tolist()
    for made in replay.forecasts(model, rivers.block, origins, MONTHS, CRPS_LEVELS):
        rows = cases.origins == made.origin
        quantiles[rows] = made.quantiles[cases.sites[rows]]
    return quantiles


def _climatology(rivers: Rivers, cases: Cases) -> tuple[Floats, Floats]:
    """Its CRPS as [case, lead], and each site's mean over every month after the warm-up."""
    block, first = rivers.block, rivers.origins.start
    # A month's climatology is the same from all twelve origins before it, so one a year will do.
    origins = range(first, block.months.stop - 1, MONTHS)
    made = replay.forecasts(Climatology(rivers.settings), block, origins, MONTHS, CRPS_LEVELS)
    outcomes = block.flows[:, first + 1 - block.first_month :]
    quantiles = np.concatenate([year.quantiles for year in made], axis=1)
    scores = crps(quantiles[:, : outcomes.shape[1]], outcomes)
    return scores[cases.sites[:, None], cases.months - first - 1], scores.mean(axis=1)


def _tidied(rivers: Rivers, cases: Cases, quantiles: Floats) -> Floats:
    """A peer's quantiles in rising order, and floored at zero wherever Forebay's are."""
    negative, observed = np.array([(np.sum(p < 0), p.size) for p in rivers.pasts(cases)]).T
    floors = np.where(rivers.settings.allows_negative(negative, observed), -np.inf, 0)
    tidied: Floats = np.maximum(np.sort(quantiles), floors[:, None, None])
    return tidied


def _splits(model: Model[Any], rivers: Rivers, cases: Cases) -> Floats:
    assert isinstance(model, Disaggregator)
    quantiles = np.full((len(cases), MONTHS, CRPS_LEVELS.size), np.nan)
    weights, shocks = rivers.weights(cases.months), reference_shocks(MONTHS)
    totals = (rivers.outcomes(cases) * weights).sum(axis=1)
    for site in np.unique(cases.sites):
        rows = {int(cases.origins[row]): row for row in np.flatnonzero(cases.sites == site)}
        block = Block.of_flows(rivers.block.first_month, rivers.block.flows[[site]])
        for origin, state in replay.states(model, block, sorted(rows)):
            row = rows[origin]
            total = Total(0, weights[row], (totals[row],))
            traces = model.hold(state, np.full(MONTHS, np.nan), [total], shocks)
            quantiles[row] = reference_quantiles(traces, CRPS_LEVELS).T
    return quantiles


def _skill_cell(scores: Floats, origins: Ints) -> str:
    """From the CRPS of Forebay, the peer and the reference, [3, case]."""
    ours, theirs = 100 * (1 - scores[:2].sum(axis=1) / scores[2].sum())
    error = 100 * _standard_error(scores, origins)
    cell = f"{ours - theirs:+.1f} ± {error:.1f}"
    return f"**{cell}**" if theirs > ours else cell


def _standard_error(scores: Floats, origins: Ints) -> float:
    """Of Σ(peer − Forebay) / Σ reference. Whole years are resampled, as sites share weather."""
    years, year = np.unique(origins // 12, return_inverse=True)
    gains, references = np.bincount(year, scores[1] - scores[0]), np.bincount(year, scores[2])
    drawn = np.random.default_rng(0).integers(years.size, size=(_RESAMPLES, years.size))
    return float(np.std(gains[drawn].sum(axis=1) / references[drawn].sum(axis=1)))


def _coverage(quantiles: Floats, outcomes: Floats) -> float:
    """q0.1 and q0.9 each lie midway between two of the levels."""
    low, high = quantiles[..., 3:5].mean(axis=-1), quantiles[..., -5:-3].mean(axis=-1)
    return float(np.mean((low <= outcomes) & (outcomes <= high)))
