"""The quick part of a site's page: what the server says of the site now."""

import math
import time
from dataclasses import dataclass, field, replace

from forebay.calls.loading import whole_records
from forebay.page.issued import Issues, issues_of
from forebay.rounding import alone
from forebay.web.pages.controls import Controls
from forebay.web.pages.shelf import Shelf
from forebay_core.contract.alerts import Alert, ListAlertsRequest
from forebay_core.contract.requests import GetSiteRequest
from forebay_core.contract.results import Doubt, Outlook, Site
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError, SiteNotFoundError, UnavailableError
from forebay_core.operation.briefing.glance import last_day_in_time, latest_value
from forebay_core.records.calendar import format_dates
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.screening.doubts import latest_doubts

_KEPT_RECORDS = 50
_LATEST_VALUES = 8
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Held:
    """A site at one revision."""

    site: Site
    record: Record
    doubts: tuple[Doubt, ...]

    @property
    def latest(self) -> Series | None:
        """The last few values, at the step of the very last."""
        if (last := latest_value(self.record)) is None:
            return None
        series = self.record.given(last.step)
        return series.between(series.periods[-_LATEST_VALUES:][0], series.periods[-1])

    @property
    def next_date(self) -> str:
        last = self.latest
        return format_dates(last.periods[-1:] + 1, last.step)[0] if last else "2024-01"

    @property
    def feed_is_late(self) -> bool:
        """By the rule of the overview."""
        last, today = latest_value(self.record), time.time() // _SECONDS_A_DAY
        return bool(self.site.feed and last and today > last_day_in_time(last, self.record))


@dataclass(frozen=True)
class Present:
    held: Held
    alerts: tuple[Alert, ...]
    headline: Outlook | None = None
    horizon: Outlook | None = None
    issues: Issues | None = None
    error: InvalidInputError | None = None
    """Why there is no forecast: the record, or one of the controls."""
    read_at: float = field(default_factory=time.monotonic)

    @property
    def unit(self) -> str | None:
        """The one that the controls ask for, if they could be followed."""
        return self.headline.unit if self.headline else self.held.site.settings.unit

    @property
    def latest(self) -> Series | None:
        """The last few values, in that unit."""
        latest, settings = self.held.latest, self.held.site.settings
        if latest is None or self.unit == settings.unit:
            return latest
        few = Record(self.held.site.site, settings).with_series(latest)
        return few.in_unit(str(self.unit)).given(latest.step)

    @property
    def example_figure(self) -> str:
        """A given figure that this site would take, to show how one is written."""
        total = self.headline.totals[0] if self.headline else None
        if total is None or math.isnan(total.mean) or self.unit != self.held.site.settings.unit:
            return "FIRST..LAST=VALUE"
        return f"{total.first}..{total.last}={alone(total.mean, 2).replace(',', '')}"


class Reader:
    """Asks the server with each caller's own token, and fetches a record once for each revision."""

    def __init__(self, kept: int = _KEPT_RECORDS) -> None:
        self._held, self._issues = Shelf[Held](kept), Shelf[Issues](_KEPT_RECORDS)

    def present(self, service: Service, site: str, controls: Controls) -> Present:
        held = self.at_its_revision(service, service.get_site(GetSiteRequest(site=site)))
        present = Present(held, service.list_alerts(ListAlertsRequest(site=site)).alerts)
        try:
            asked = controls.chosen_horizon(site)
            present = replace(present, headline=service.forecast(controls.headline(site)))
            horizon = service.forecast(asked) if asked else None
            issues = self._issues_of(service, held.record, controls)
            return replace(present, horizon=horizon, issues=issues)
        except SiteNotFoundError:
            raise
        except InvalidInputError as error:
            return replace(present, error=error)

    def _issues_of(self, service: Service, record: Record, controls: Controls) -> Issues | None:
        key = record.site, controls
        issues = issues_of(service, record, controls.options(), self._issues.get(key))
        return issues and self._issues.put(key, issues)

    def at_its_revision(self, service: Service, site: Site) -> Held:
        before = self._held.get(site.site)
        if before and before.site == site:
            return self._held.put(site.site, before)
        kept = (
            before.record.predictors if before and before.site.predictors == site.predictors else ()
        )
        asked = site.model_copy(update={"predictors": ()}) if kept else site
        try:
            (record,) = whole_records(service, [asked], None).values()
        except UnavailableError:  # It was written meanwhile. The past is slower to read.
            (record,) = whole_records(service, [asked], site.revision).values()
        record = replace(record, predictors=kept or record.predictors)
        return self._held.put(site.site, Held(site, record, tuple(latest_doubts(record))))
