"""What a run of a generator is asked for, and how much may be."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field, field_validator

from forebay_core.contract import limits
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.generators.models import DEFAULT_GENERATOR, GENERATORS
from forebay_core.forecasting.generators.observed import ObservedSite
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record

MOST_YEARS = 100_000
MOST_SITES = 500
MOST_VALUES_HELD = 100_000_000
"""In one member, or in all of them where they are wanted at once."""
MOST_VALUES_WRITTEN = 2_000_000_000
LAST_DATED_YEAR = 9_999


class GenerateOptions(Frozen):
    years: int = Field(ge=1, le=MOST_YEARS)
    members: int = Field(default=1, ge=1, le=limits.MEMBERS)
    step: Literal["weekly", "monthly", "annual"] | None = None
    model: str = DEFAULT_GENERATOR
    regime: Literal["record", "today"] = "record"
    seed: int = Field(default=0, ge=0, lt=2**63)

    @field_validator("model")
    @classmethod
    def _is_known(cls, model: str) -> str:
        if model not in GENERATORS:
            raise InvalidInputError(
                f"There is no generator called {model!r:.40}. Choose from {', '.join(GENERATORS)}."
            )
        return model

    def step_for(self, records: Sequence[Record]) -> Step:
        """By default months, unless all the records are weekly or all annual."""
        if self.step is not None:
            return Step(self.step)
        own = {record.own_step for record in records}
        return own.pop() if own in ({Step.WEEKLY}, {Step.ANNUAL}) else Step.MONTHLY


def check_site_count(sites: int) -> None:
    if not 1 <= sites <= MOST_SITES:
        raise InvalidInputError(
            f"{sites:,} sites were given, and a generator takes 1 to {MOST_SITES} together. "
            "Choose those of one system."
        )


def check_held(values: int) -> None:
    if values > MOST_VALUES_HELD:
        raise InvalidInputError(
            f"That would hold {values:,} flows at once, and the limit is {MOST_VALUES_HELD:,}. "
            "Ask for fewer years, members or sites."
        )


def check_size(sites: Sequence[ObservedSite], options: GenerateOptions, *, at_once: bool) -> None:
    """Refuse before the fit, which takes a while for many sites."""
    member = len(sites) * sites[0].known.size * options.years
    check_held(member * options.members if at_once else member)
    if member * options.members > MOST_VALUES_WRITTEN:
        raise InvalidInputError(
            f"That would write {member * options.members:,} flows, and the limit is "
            f"{MOST_VALUES_WRITTEN:,}. Ask for fewer, with several seeds."
        )


def check_dated(sites: Sequence[ObservedSite], years: int) -> None:
    seasons, start = sites[0].known.size, min(site.end for site in sites)
    room = ((LAST_DATED_YEAR + 1) * seasons - start) // seasons
    if years > room:
        raise InvalidInputError(
            f"{years:,} years would run past {LAST_DATED_YEAR}, the last year that a date can "
            f"have. Ask for at most {room:,}, and for more members."
        )
