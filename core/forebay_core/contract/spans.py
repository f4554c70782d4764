"""Spans of months and years in a request, each of which can also be written as text."""

import re
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import (
    MONTH_NAMES,
    format_month,
    months_until,
    parse_month,
    parse_origin,
)
from forebay_core.records.series import LARGEST_FLOW
from forebay_core.records.settings import MonthNumber

Month = Annotated[str, AfterValidator(lambda text: format_month(parse_month(text)))]
Origin = Annotated[str, AfterValidator(lambda text: _checked_origin(text))]
Flow = Annotated[float, Field(ge=-LARGEST_FLOW, le=LARGEST_FLOW)]


def check_levels(levels: tuple[float, ...]) -> tuple[float, ...]:
    """Refuse anything but distinct chances of non-exceedance."""
    if not all(0 < level < 1 for level in levels):
        written = ",".join(f"{level:g}" for level in levels)
        percentages = all(1 <= level < 100 for level in levels)
        fix = ",".join(f"{level / 100:g}" for level in levels) if percentages else "0.1,0.5,0.9"
        raise InvalidInputError(
            f"Quantiles lie strictly between 0 and 1, and {written:.80} do not. Write {fix:.80}."
        )
    if len(set(levels)) < len(levels):
        raise InvalidInputError("A quantile is named twice. Name each once.")
    return levels


class Season(Frozen):
    """The same months of every year: "apr-jul", "oct-mar" or "jun"."""

    first: MonthNumber
    last: MonthNumber

    @property
    def length(self) -> int:
        return months_until(self.first, self.last) + 1

    @property
    def name(self) -> str:
        return " to ".join(MONTH_NAMES[end - 1] for end in dict.fromkeys((self.first, self.last)))

    def next_after(self, origin: int) -> range:
        """The months of the first such season that is not over when month `origin` ends."""
        last = origin + 1 + months_until(origin + 1, self.last - 1)
        return range(last - self.length + 1, last + 1)


class Years(Frozen):
    """A run of the site's years, both ends included: "1991-2020"."""

    first: int = Field(ge=1, le=9999)
    last: int = Field(ge=1, le=9999)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise InvalidInputError(f"Write the earlier year first: {self.last}-{self.first}.")
        return self


class Given(Frozen):
    """Someone else's figure for a span: one value, or the values of some of its quantiles.

    As text: "2027-04..2027-07=5200" or "2027-04..2027-07=q0.1:3900,q0.5:5200,q0.9:7000".
    """

    first: Month
    last: Month
    values: tuple[Flow, ...]
    levels: Annotated[tuple[float, ...], AfterValidator(check_levels)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.last < self.first:
            raise InvalidInputError(f"Write the earlier month first: {self.last}..{self.first}.")
        if len(self.levels) == 1 or len(self.values) != (len(self.levels) or 1):
            raise InvalidInputError(
                f"The figure for {self.first}..{self.last} must be one value, or a value for each "
                "of two or more quantiles."
            )
        points = sorted(zip(self.levels, self.values, strict=False))
        if any(higher[1] < lower[1] for lower, higher in pairwise(points)):
            raise InvalidInputError(
                f"The quantiles for {self.first}..{self.last} fall as their level rises. They are "
                "chances of not exceeding: a 90% chance of exceeding is q0.1."
            )
        return self

    @property
    def months(self) -> range:
        return range(parse_month(self.first), parse_month(self.last) + 1)


def _season(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    ends = re.split(r"-|–|\.\.", value)
    if len(ends) > 2:
        raise InvalidInputError(f"{value!r:.40} is not a season. Write it as apr-jul.")
    return {"first": ends[0], "last": ends[-1]}


def _years(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    ends = re.fullmatch(r"\s*([0-9]{4})\s*(?:-|–|\.\.)\s*([0-9]{4})\s*", value)
    if not ends:
        raise InvalidInputError(f"{value!r:.40} is not a run of years. Write it as 1991-2020.")
    return {"first": ends[1], "last": ends[2]}


def _given(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    span, _, figure = value.replace(" ", "").partition("=")
    first, _, last = span.partition("..")
    try:
        if ":" in figure:
            points = [point.removeprefix("q").split(":") for point in figure.split(",")]
            levels = [float(level) for level, _ in points]
            values = [float(flow) for _, flow in points]
        else:
            levels, values = [], [float(figure)]
    except ValueError:
        raise InvalidInputError(
            f"{value!r:.80} is not a given figure. Write 2027-04..2027-07=5200, or "
            "2027-04..2027-07=q0.1:3900,q0.5:5200,q0.9:7000, with no thousands marks."
        ) from None
    return {"first": first, "last": last or first, "values": values, "levels": levels}


def _checked_origin(text: str) -> str:
    parse_origin(text)
    return text


def _year_or_month(value: Any) -> Any:
    if not re.fullmatch(r"(?!0000)[0-9]{4}(-(0[1-9]|1[0-2]))?", str(value)):
        raise InvalidInputError(f"{value!r:.40} is not a year or a month. Write 2020 or 2020-02.")
    return str(value)


def _given_spans(value: Any) -> Any:
    spans = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [_given(span) for span in spans]


YearOrMonth = Annotated[str, BeforeValidator(_year_or_month)]
SeasonOrText = Annotated[Season, BeforeValidator(_season)]
YearsOrText = Annotated[Years, BeforeValidator(_years)]
GivenOrText = Annotated[tuple[Given, ...], BeforeValidator(_given_spans)]
