"""A generator fitted to a system's records, and the members that it draws."""

from collections.abc import Iterator, Sequence

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.generators.calibration import FEWEST_WHOLE_YEARS
from forebay_core.forecasting.generators.chain import shock_roots
from forebay_core.forecasting.generators.linking import linked_shocks
from forebay_core.forecasting.generators.models import DEFAULT_GENERATOR, GENERATORS
from forebay_core.forecasting.generators.observed import (
    FEWEST_VALUES,
    FEWEST_YEARS,
    ObservedSite,
    ObservedSystem,
    annual_values,
)
from forebay_core.forecasting.generators.opening import Opening
from forebay_core.forecasting.generators.options import check_held, check_site_count
from forebay_core.forecasting.generators.simulation import CurveTable, Shocks, WholeYears
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.records.calendar import Step, format_dates
from forebay_core.records.record import Record

# Few enough to stay in the processor's cache.
_VALUES_AT_A_TIME = 2**17
_FEWEST_YEARS_AT_A_TIME = 32
_SHORT_OVERLAP_YEARS = 3


def admit(record: Record, step: Step, model: str = DEFAULT_GENERATOR) -> ObservedSite:
    """The site as a generator takes it. Raises if this model cannot imitate its record."""
    site = ObservedSite.of(record, step, FEWEST_YEARS, "a generator needs")
    if GENERATORS[model].takes_logs and site.is_signed and (site.values < 0).any():
        raise InvalidInputError(
            f'Site "{record.site}" has negative flows, which have no logarithm. Use the model '
            f"{DEFAULT_GENERATOR} or normal."
        )
    return site


class Generator:
    """Fitted once, it gives any members of any length. `regime` is "record" or "today"."""

    def __init__(
        self, sites: Sequence[ObservedSite], model: str = DEFAULT_GENERATOR, regime: str = "record"
    ) -> None:
        check_site_count(len(sites))
        self.sites, self.model = tuple(sites), model
        self.ids = tuple(site.record.site for site in sites)
        self.system = system = ObservedSystem.of(sites)
        self.start = int(system.ends.min())
        """The first period of every member."""

        chosen, samples = GENERATORS[model], system.samples
        curves = chosen.curves(samples, _weights(samples, np.inf), system.signed)
        dependence = chosen.dependence(system, curves)
        chain, spells = dependence.chain, dependence.spells
        roots = shock_roots(chain, dependence.between)
        # The random numbers go to the sites by id, so that the order asked does not matter.
        order = np.argsort(self.ids)
        shocks = Shocks(roots[..., order].copy())
        if chosen.links_years and len(sites) > 1:
            shocks = linked_shocks(system, dependence, curves, roots, order)
        self._years = WholeYears.of(chain, spells, shocks)
        if regime == "today":
            curves = chosen.curves(samples, _weights(samples, Kalman.half_life), system.signed)
        if spells is not None:
            curves = spells.adjusted(curves)
        curves[~system.known] = np.nan
        self._opening = Opening.of(system, curves, chain, spells, roots[..., order].copy())
        self._table = CurveTable.of(curves)

    def flows(self, years: int, members: range = range(1), seed: int = 0) -> Floats:
        """Flows [member, site, period] for `years` from `start`. Members are counted from 0."""
        sites, seasons = self.system.known.shape
        check_held(len(members) * sites * years * seasons)
        flows = np.empty((len(members), sites, years * seasons))
        size = self._batch_size(years)
        for first in range(0, len(members), size):
            self._fill(flows[first : first + size], members[first : first + size], seed)
        return flows

    def whole_years(self, years: int, members: range = range(1), seed: int = 0) -> Floats:
        """[member, site, year, season]: the calendar years after the last observation of all."""
        seasons, opening = self.system.seasons, len(self._opening.flows)
        flows = self.flows(years - (-opening // seasons), members, seed)
        return flows[..., opening : opening + years * seasons].reshape(*flows.shape[:2], years, -1)

    def traces(self, years: int, members: range = range(1), seed: int = 0) -> Traces:
        plates = {site.record.site: site.record.nameplate for site in self.sites}
        return Traces(
            sites=self.ids,
            units=tuple(site.record.settings.unit for site in self.sites),
            step=self.system.step,
            periods=self.start + np.arange(years * self.system.seasons),
            flows=self.flows(years, members, seed),
            first_member=members.start + 1,
            year_start=self.sites[0].record.settings.year_start,
            names={site: plate.name for site, plate in plates.items()},
            places={
                site: (plate.latitude, plate.longitude)
                for site, plate in plates.items()
                if plate.latitude is not None and plate.longitude is not None
            },
        )

    def batches(self, years: int, members: int, seed: int = 0) -> Iterator[Traces]:
        """The same members, a few at a time."""
        size = self._batch_size(years)
        runs = (range(members)[first : first + size] for first in range(0, members, size))
        return (self.traces(years, run, seed) for run in runs)

    def calendar_notes(self, years: int) -> list[str]:
        ends = self.system.ends
        if ends.max() == self.start:
            return []
        first, last = format_dates(np.array([self.start, ends.max() - 1]), self.system.step)
        earliest = self.ids[ends.argmin()]
        notes = [
            f'Members start in {first}, after the record of "{earliest}". The later observations '
            f"of {np.sum(ends > self.start)} site(s), up to {last}, are kept as they are."
        ]
        if observed := np.sum(ends >= self.start + years * self.system.seasons):
            notes.append(
                f"{observed} site(s) are observed to the members' end, so all their members "
                "repeat the record. Ask for more years, or leave out the sites that end early."
            )
        return notes

    def overlap_notes(self) -> list[str]:
        seen = (~np.isnan(self.system.flows)).any(axis=-1).astype(float)
        shared = seen @ seen.T
        if shared.min() > _SHORT_OVERLAP_YEARS:
            return []
        one, other = (self.ids[row] for row in np.argwhere(shared == shared.min())[0])
        return [
            f'The records of "{one}" and "{other}" share {shared.min():.0f} year(s), too few to '
            "tell how they move together. Their joint droughts may be understated."
        ]

    def _batch_size(self, years: int) -> int:
        return max(_VALUES_AT_A_TIME // (self.system.known.size * years), 1)

    def _fill(self, flows: Floats, members: range, seed: int) -> None:
        """Each member has a stream of its own, which it reads in the order of time."""
        streams = [np.random.default_rng([member, seed]) for member in members]
        sites, seasons = self.system.known.shape

        def normals(*periods: int) -> Floats:
            drawn = np.empty((len(members), *periods, sites))
            for stream, row in zip(streams, drawn, strict=True):
                stream.standard_normal(out=row)
            return drawn

        observed = self._opening.flows[: flows.shape[-1]].T
        opening = observed.shape[1]
        scores, summaries = self._opening.run(normals(opening))
        drawn = self._table.flows(scores.transpose(2, 0, 1), self._opening.first_season)
        flows[..., :opening] = np.where(np.isnan(observed), drawn.swapaxes(0, 1), observed)

        stride = seasons * max(_VALUES_AT_A_TIME // (sites * seasons), _FEWEST_YEARS_AT_A_TIME)
        for first in range(opening, flows.shape[-1], stride):
            part = flows[..., first : first + stride]
            years = -(-part.shape[-1] // seasons)
            scores, summaries = self._years.run(normals(years, seasons), summaries)
            part[:] = self._table.flows(scores).swapaxes(0, 1)[..., : part.shape[-1]]


def site_notes(site: ObservedSite, model: str) -> list[str]:
    """What a user of this site's members should know."""
    notes = site.record.notes(site.step)
    if unknown := np.sum(~site.known):
        notes.append(
            f"{unknown} of the year's {site.known.size} periods were observed in under "
            f"{FEWEST_VALUES} years. Their flows are unknown, and are left empty."
        )
    if not site.is_signed and (negative := np.sum(site.values < 0)):
        notes.append(
            f"{negative} negative flow(s) are imitated as zero, since the site's flows stop there."
        )
    if GENERATORS[model].takes_logs and (site.values <= 0).any():
        notes.append(f"The record has dry periods, which the model {model} does not imitate.")
    years = np.sum(~np.isnan(annual_values(site.values, site.year_weights, site.first_season)))
    if years < FEWEST_WHOLE_YEARS:
        notes.append(
            f"With under {FEWEST_WHOLE_YEARS} whole years, the record says little of how years "
            "vary and persist. Do not rely on the generated droughts."
        )
    return notes


def _weights(samples: Floats, half_life: float) -> Floats:
    """Each year's weight, halved every `half_life` years back. A season's add up to one."""
    seen, years = ~np.isnan(samples), np.arange(samples.shape[-1])
    age = np.maximum((seen * years).max(axis=-1, keepdims=True) - years, 0)
    weights = seen * 0.5 ** (age / half_life)
    return ratio(weights, weights.sum(axis=-1, keepdims=True))
