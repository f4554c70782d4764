"""Every topic by name, with the options that it uses."""

from collections.abc import Callable
from dataclasses import dataclass

from forebay_core.contract.description import Description
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record
from forebay_core.studies import (
    cycles,
    fitting,
    long_term_mean,
    overview,
    persistence,
    plant,
    representative_year,
    samples,
)
from forebay_core.studies.options import DescribeOptions


@dataclass(frozen=True)
class Topic:
    describe: Callable[[Record, DescribeOptions], Description]
    uses: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    """The other tables that it can show."""


_PLANT = ("intake", "pondage_days")

DEFAULT_TOPIC = "summary"

TOPICS = {
    "summary": Topic(overview.summary, ("step", "level")),
    "moments": Topic(samples.moments, ("step",)),
    "tests": Topic(samples.tests, ("step", "level")),
    "distributions": Topic(fitting.distributions, ("step", "level"), by=("classes", "quantile")),
    "correlations": Topic(
        persistence.correlations, ("step", "pairing"), by=("log", "partial", "lag")
    ),
    "periods": Topic(cycles.periods, (*_PLANT, "period_test", "level")),
    "correlogram": Topic(cycles.correlogram, (*_PLANT, "smoothing"), by=("month", "band")),
    "periodogram": Topic(cycles.periodogram, (*_PLANT, "method")),
    "smoothing": Topic(cycles.smoothing, (*_PLANT, "smoothing", "lag"), by=("period",)),
    "duration": Topic(plant.duration, by=("year",)),
    "usable-flow": Topic(plant.usable_flow, _PLANT),
    "long-term-mean": Topic(long_term_mean.long_term_mean, (*_PLANT, "period")),
    "representative-year": Topic(
        representative_year.representative_year,
        (*_PLANT, "period", "wet", "dry"),
        by=("season", "duration"),
    ),
    "firm-flow": Topic(plant.firm_flow, ("probability",)),
}


def describer(name: str, options: DescribeOptions) -> Callable[[Record], Description]:
    """The topic as a function of a record. An option that it would ignore is refused."""
    if name not in TOPICS:
        raise InvalidInputError(f"{name!r:.40} is not a topic. Choose from {', '.join(TOPICS)}.")
    topic = TOPICS[name]
    taken = (*topic.uses, "by") if topic.by else topic.uses
    if unused := sorted(options.model_fields_set - set(taken)):
        raise InvalidInputError(
            f"The topic {name} does not use {_flag(unused[0])}. Leave it out: the topic takes "
            f"{', '.join(map(_flag, taken)) or 'no options'}."
        )
    if options.by not in (None, *topic.by):
        raise InvalidInputError(
            f"The topic {name} has no table by {options.by!r:.40}. Give --by "
            f"{' or '.join(topic.by)}, or leave it out."
        )
    return lambda record: topic.describe(record, options)


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")
