"""What a write must satisfy beyond its request's own validation, checked before it is logged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.contract.requests import (
    FeedMark,
    ObserveRequest,
    PredictorId,
    PredictorObservations,
    SiteObservations,
)
from forebay_core.errors import InvalidInputError, UnavailableError
from forebay_core.records.calendar import MONTH_NAMES, Step, format_dates, parse_dates, step_of
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Head

FLAG_LENGTH = 64

_CALENDAR = {
    Step.DAILY: parse_dates(["0001-01-01", "9999-12-31"], Step.DAILY),
    Step.WEEKLY: parse_dates(["0001-W01", "9999-W52"], Step.WEEKLY),
    Step.MONTHLY: parse_dates(["0001-01", "9999-12"], Step.MONTHLY),
    Step.ANNUAL: parse_dates(["0001", "9999"], Step.ANNUAL),
}


Part = SiteObservations | PredictorObservations


@dataclass(frozen=True)
class Delivery:
    """All that one call brings to one site or predictor."""

    key: SeriesKey
    series: tuple[Series, ...]
    """One for each step at most, none of them empty."""
    create_with: SiteSettings | None
    withdraw: dict[Step, Ints]
    feed: FeedMark | None
    nameplates: tuple[Nameplate, ...]
    link: set[SeriesKey]
    unlink: set[SeriesKey]


def deliveries(request: ObserveRequest) -> list[Delivery]:
    """The request's parts by series: the predictors, then the sites, in order of first mention."""
    by_key: dict[SeriesKey, list[Part]] = {}
    for predictor in request.predictors:
        by_key.setdefault(_key(predictor), []).append(predictor)
    for part in request.observations:
        by_key.setdefault(SeriesKey(part.site), []).append(part)
    checked = []
    for key, parts in by_key.items():
        try:
            checked.append(_delivery(key, parts))
        except InvalidInputError as error:
            name = str(key)
            raise InvalidInputError(f"{name[0].upper()}{name[1:]}: {error}") from None
    return checked


def periods_by_step(dates: Sequence[str]) -> dict[Step, Ints]:
    by_step: dict[Step, list[str]] = {}
    for date in dates:
        by_step.setdefault(step_of(date), []).append(date)
    return {step: np.unique(parse_dates(texts, step)) for step, texts in by_step.items()}


def check_meaning_is_kept(record: Record, settings: SiteSettings) -> None:
    """Refuse settings under which the values held would stand for something else."""
    held = record.settings
    if held.unit not in (None, settings.unit):
        raise InvalidInputError(
            f'Site "{record.site}" is in {held.unit}. Changing that to '
            f"{settings.unit or 'no unit'} would relabel its flows without converting them. Keep "
            f"{held.unit}, or delete the site and load its record again with the right unit."
        )
    if held.year_start != settings.year_start and record.annual.periods.size:
        raise InvalidInputError(
            f'Site "{record.site}" holds {record.annual.periods.size} annual value(s) for years '
            f"that start in {MONTH_NAMES[held.year_start - 1]}, which do not hold for years that "
            f"start in {MONTH_NAMES[settings.year_start - 1]}. Withdraw them first."
        )


def check_feed_may_write(feed: FeedMark, head: Head, has_values: bool) -> None:
    if head.feed != feed.name and has_values and not feed.take_over:
        origin = f'the feed "{head.feed}"' if head.feed else "a loaded file or the SDK"
        raise InvalidInputError(
            f'The values of {head.key} came from {origin}, and those of "{feed.name}" may '
            "be another quantity: a gauge below a dam is not natural inflow. If they are the "
            "same, give --take-over."
        )
    if feed.after != (head.cursor if head.feed == feed.name else ""):
        raise UnavailableError(
            f"The {head.key} was fed or deleted by another process meanwhile. Poll again."
        )


def _key(predictor: PredictorId) -> SeriesKey:
    return SeriesKey(predictor.station, predictor.variable)


def _delivery(key: SeriesKey, parts: list[Part]) -> Delivery:
    of_site = [part for part in parts if isinstance(part, SiteObservations)]
    link = {_key(predictor) for part in of_site for predictor in part.link}
    unlink = {_key(predictor) for part in of_site for predictor in part.unlink}
    if both := link & unlink:
        raise InvalidInputError(f"The call links and unlinks the {min(both)}. Choose one.")
    settings = [part.create_with for part in of_site if part.create_with is not None]
    if any(other != settings[0] for other in settings[1:]):
        raise InvalidInputError("The call would create it with two different settings. Give one.")
    if any(part.feed != parts[0].feed for part in parts):
        raise InvalidInputError("The call gives it two different feed marks. Give one.")
    by_step: dict[Step, list[Series]] = {}
    for part in parts:
        if part.series.periods.size:
            _check_series(part.series)
            by_step.setdefault(part.series.step, []).append(part.series)
    if not of_site and (by_step or parts[0].feed or not any(part.withdraw for part in parts)):
        # A predictor is created by any write but a mere withdrawal. It has no settings of its own.
        settings = [SiteSettings()]
    return Delivery(
        key,
        tuple(map(_joined, by_step.values())),
        next(iter(settings), None),
        periods_by_step([date for part in parts for date in part.withdraw]),
        parts[0].feed,
        tuple(part.nameplate for part in of_site if part.nameplate is not None),
        link,
        unlink,
    )


def _check_series(series: Series) -> None:
    first, last = _CALENDAR[series.step]
    for period in (series.periods[0], series.periods[-1]):
        if not first <= period <= last:
            raise InvalidInputError(
                f"The {series.step} period {period} lies outside the years 1 to 9999, which run "
                f"from period {first} to {last}. Correct it, or give the dates as text."
            )
    for flag in dict.fromkeys(series.flags):
        if len(flag) > FLAG_LENGTH or not flag.isprintable():
            date = format_dates(series.periods[[series.flags.index(flag)]], series.step)[0]
            raise InvalidInputError(
                f"The flag for {date} is {flag!r:.40}. Use at most {FLAG_LENGTH} printable "
                "characters."
            )


def _joined(parts: list[Series]) -> Series:
    if len(parts) == 1:
        return parts[0]
    return Series(
        step=parts[0].step,
        periods=np.concatenate([part.periods for part in parts]),
        flows=np.concatenate([part.flows for part in parts]),
        flags=tuple(flag for part in parts for flag in part.flags or ("",) * part.periods.size),
    )
