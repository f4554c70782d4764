"""The section on issued outlooks, for a page whose site is in a database or on a server.

`issues_of` asks the service. What it gives can be sent to another process, which does the rest.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from forebay.calls.loading import whole_records
from forebay.drawing.issues import Points, draw_issues
from forebay.page import issue_wording
from forebay_core.contract.issued import IssuedOutlook, ListIssuedRequest
from forebay_core.contract.issued_rows import Headline
from forebay_core.contract.requests import ForecastRequest, GetSiteRequest
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError, UnknownCallError
from forebay_core.operation.briefing.briefing import wet_season
from forebay_core.operation.briefing.issue_course import Course
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.operation.briefing.walk import Standpoint, Walk, walk
from forebay_core.records.record import Record
from forebay_core.records.units import is_a_rate

MOST_READ = 200
MOST_LISTED = 24


@dataclass(frozen=True)
class Change:
    """What can be said of why the forecast moved."""

    walk: Walk | None = None
    is_current: bool = False
    """Nothing has changed since the last issue."""
    trouble: str = ""


@dataclass(frozen=True)
class Issues:
    """What issued.html shows of one site."""

    today: Standpoint
    newest: tuple[IssuedOutlook, ...]
    """Newest first, with those of a deleted site of the same id."""
    course: Course | None
    records: Mapping[int, Record]
    """By revision: those behind the course's last two issues."""

    say = issue_wording
    draw = staticmethod(draw_issues)

    @property
    def own(self) -> list[IssuedOutlook]:
        return [one for one in self.newest if not one.of_deleted_site]

    @property
    def listed(self) -> list[tuple[IssuedOutlook, Headline]]:
        return [(one, Headline.of(one, self.today.record)) for one in self.own[:MOST_LISTED]]

    @cached_property
    def change(self) -> Change:
        """From the last issue to today, or if there is nothing in that, from the one before."""
        assert self.course is not None, "without a course there is nothing to follow"
        measure, is_open = self.course.measure, math.isnan(self.course.outcome)
        try:
            *earlier, last = (
                Standpoint.of(one, self.records[one.outlook.revision])
                for one in self.course.issues[-2:]
            )
            if is_open and (since := walk(last, self.today, measure)).parts:
                return Change(since)
            return Change(walk(earlier[0], last, measure) if earlier else None, is_open)
        except InvalidInputError as error:
            return Change(trouble=str(error))

    @property
    def points(self) -> Points:
        assert self.course is not None, "without a course there is nothing to draw"
        measure, outlooks = self.course.measure, [one.outlook for one in self.course.issues]
        return Points(
            labels=tuple(issue_wording.tick(one.last_day or one.origin) for one in outlooks),
            middle_name="Median" if measure.is_median else "Mean",
            middles=tuple(map(measure.of, outlooks)),
            lows=tuple(measure.quantile(one, 0.1) for one in outlooks),
            highs=tuple(measure.quantile(one, 0.9) for one in outlooks),
            outcome=self.course.outcome,
            unit=measure.unit,
            quantity="Mean flow" if is_a_rate(measure.unit) else "Total",
        )


def issues_of(
    service: Service, record: Record, options: BriefingOptions, before: Issues | None = None
) -> Issues | None:
    """For a site's present record. `before`, made with the same options, saves reading again.

    None if nothing was issued, or for a page of an earlier origin, which must not look ahead.
    """
    if options.origin is not None or not record.span:
        return None
    site = record.site
    if before and _newest(service, site, 1) == before.newest[:1]:
        if before.today.record is record:
            return before
        newest = before.newest
    elif not (newest := _newest(service, site, MOST_READ)):
        return None
    own = [one for one in reversed(newest) if not one.of_deleted_site]
    unit = options.to_unit or record.settings.unit
    course = Course.of(own, record, options.season or wet_season(record), unit)

    def record_at(revision: int) -> Record:
        if before and revision in before.records:
            return before.records[revision]
        then = service.get_site(GetSiteRequest.model_validate({"site": site, "as_of": revision}))
        return whole_records(service, [then], revision)[site]

    revisions = {one.outlook.revision for one in course.issues[-2:]} if course else ()
    today = Standpoint(record, ForecastRequest(site=site, given=options.given))
    records = {revision: record_at(revision) for revision in revisions}
    return Issues(today, newest, course, records)


def _newest(service: Service, site: str, count: int) -> tuple[IssuedOutlook, ...]:
    asked = ListIssuedRequest(site=site, no_members=True, newest_first=True, page_size=count)
    try:
        return service.list_issued(asked).issued
    except UnknownCallError:  # A server of the first release keeps none.
        return ()
