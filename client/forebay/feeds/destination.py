"""The sites that a feed writes to, and what one poll did to them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import ValidationError

from forebay.calls.loading import check_same_meaning
from forebay.client import Client
from forebay.doubts import unwarned
from forebay_core.contract.requests import (
    FeedMark,
    PredictorId,
    PredictorObservations,
    SiteObservations,
)
from forebay_core.contract.results import Site, SiteChange
from forebay_core.errors import ForebayError, InvalidInputError, SiteNotFoundError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.record import Record
from forebay_core.records.series import empty_series
from forebay_core.records.settings import SiteSettings

Cursor = TypeVar("Cursor", bound=Frozen)


@dataclass
class Poll:
    changes: list[SiteChange] = field(default_factory=list)
    """One for each site that is now current."""
    failures: list[tuple[str, ForebayError]] = field(default_factory=list)
    """With the site or file that each concerns."""
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, subject: str) -> Iterator[None]:
        """Work on one site or file, whose failure does not stop the rest."""
        try:
            yield
        except ForebayError as error:
            self.failures.append((subject, error))


@dataclass(frozen=True)
class Destination:
    client: Client
    feed: str
    take_over: bool
    check_settings: Callable[[str, SiteSettings], None] | None = None
    """Refuses an existing site whose settings are not those that the user asked for."""
    strict: bool = False

    def find(self, site: str, variable: str = FLOW) -> Site | None:
        """What is held of a site, or of a station's variable."""
        try:
            held = self.client.site(site, variable=variable)
        except SiteNotFoundError:
            return None
        if self.check_settings is not None:
            self.check_settings(site, held.settings)
        return held

    def cursor(self, held: Site | None, kind: type[Cursor]) -> Cursor | None:
        """Where this feed stopped, if it is the one that feeds the site."""
        if held is None or held.feed != self.feed:
            return None
        try:
            return kind.model_validate_json(held.cursor)
        except (ValidationError, InvalidInputError):
            raise InvalidInputError(
                f'Site "{held.site}" has a cursor that this feed did not write. Delete the site, '
                "and feed it afresh."
            ) from None

    def mark(self, held: Site | None, cursor: Frozen) -> FeedMark:
        """What moves the cursor, unless another process has moved it since `held` was read."""
        return FeedMark(
            name=self.feed,
            cursor=cursor.model_dump_json(),
            after=held.cursor if held is not None and held.feed == self.feed else "",
            take_over=self.take_over,
        )

    def parts(
        self, news: Record, held: Site | None, cursor: Frozen, withdraw: Sequence[str] = ()
    ) -> list[SiteObservations]:
        """What to send to add `news` to a site, withdraw some days, and move its cursor."""
        if held is not None:
            check_same_meaning(news, held.settings)
        mark = self.mark(held, cursor)
        return [
            SiteObservations(
                site=news.site,
                series=news.given(step),
                create_with=news.settings,
                withdraw=tuple(withdraw) if step is Step.DAILY else (),
                nameplate=news.nameplate,
                feed=mark,
            )
            for step in Step
        ]

    def write(
        self, parts: Sequence[SiteObservations | PredictorObservations]
    ) -> tuple[SiteChange, ...]:
        """Whoever runs the feed logs the changes' doubts, so they are no warnings too."""
        with unwarned():
            return self.client.deliver(parts, source=self.feed, strict=self.strict)

    def link(self, site: str, predictors: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
        """Have a site use these stations' variables. Gives those that it did not use before."""
        used = {(one.station, one.variable) for one in self.client.site(site).predictors}
        if new := [each for each in predictors if each not in used]:
            named = tuple(PredictorId(station=station, variable=name) for station, name in new)
            self.write([SiteObservations(site=site, series=empty_series(Step.DAILY), link=named)])
        return new


def unchanged(held: Site, variable: str = FLOW) -> SiteChange:
    return SiteChange(site=held.site, revision=held.revision, variable=variable)
