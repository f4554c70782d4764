"""Options that several commands share, and how their values become typed objects."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any, TypeVar

import click

from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen

Callback = Callable[..., None]
Decorator = Callable[[Callback], Callback]
Options = TypeVar("Options", bound=Frozen)

ANY_SITE = "any"
"""The site of a request that is then made of each site in turn."""


def option_group(name: str, build: Callable[..., object], *options: Decorator) -> Decorator:
    """Add `options` to a command, which receives `name=build(their values)` in their place.

    Each parameter of `build` is named for one of the options, which may be groups themselves, or
    has a default.
    """

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_group(**values: Any) -> None:
            wanted = inspect.signature(build).parameters
            own = {key: values.pop(key) for key in wanted if key in values}
            command(**values, **{name: build(**own)})

        return options_together(*options)(with_group)

    return decorate


def typed(kind: type[Options], **values: object) -> Options:
    """`kind` from click's values, which are named for its fields. None stands for not given.

    A command builds its request first, so that a bad one is refused once, before any work.
    """
    return kind(**{name: value for name, value in values.items() if value is not None})


def options_together(*options: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda it, add: add(it), reversed(options), command)


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Numbers between commas."""

    name = "numbers"

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        try:
            return tuple(float(number) for number in value.split(",")) if value else ()
        except ValueError:
            self.fail(f"{value!r:.60} is not a list of numbers, such as 0.1,0.5,0.9.", param, ctx)


class OnlyOne(click.Option):
    """An option that refuses a second value, where click would keep the last without a word."""

    def add_to_parser(self, parser: Any, ctx: click.Context) -> None:
        parser.add_option(obj=self, opts=self.opts, dest=self.name, action="append")

    def handle_parse_result(
        self, ctx: click.Context, opts: Mapping[str, Any], args: list[str]
    ) -> tuple[Any, list[str]]:
        if isinstance(given := opts.get(str(self.name)), list):
            if len(set(given)) > 1:
                raise InvalidInputError(
                    f"{self.opts[0]} is given {len(given)} times, and this command takes one. "
                    "Give it once."
                )
            opts = {**opts, str(self.name): given[0]}
        return super().handle_parse_result(ctx, opts, args)


def refuse_two_spans(asked: Mapping[str, object], verb: str) -> None:
    """The request's own check cannot tell `--months 12` from its default."""
    spans = [
        f"--{name}" for name in ("days", "weeks", "months", "season") if asked[name] is not None
    ]
    if len(spans) > 1:
        raise InvalidInputError(f"{' and '.join(spans)} each say what to {verb}. Give only one.")


site_option = click.option(
    "--site", "sites", metavar="ID", multiple=True, help="Only this site. Repeat it for several."
)
origin_option = click.option(
    "--origin",
    metavar="MONTH|DAY",
    help="Use the record through this month (2020-02) or day (2020-02-15) only.",
)
as_of_option = click.option(
    "--as-of",
    metavar="REVISION|TIME",
    help="Use what --db or --server held then: 41, 2026-03-01 (its end) or 2026-03-01T09:30. "
    "A time with no zone is UTC.",
)
quantiles_option = click.option(
    "--quantiles",
    type=Numbers(),
    metavar="P,P,...",
    default="0.1,0.5,0.9",
    show_default=True,
    help="Chances of not exceeding: 0.1 is dry.",
)
given_option = click.option(
    "--given",
    metavar="SPAN=FIGURE",
    multiple=True,
    help="Hold a span to someone else's figure: 2027-04..2027-07=5200, or "
    "=q0.1:3900,q0.5:5200,q0.9:7000. Repeat it for several spans.",
)
normal_option = click.option(
    "--normal",
    metavar="YYYY-YYYY",
    help="The years behind the percentages of normal. By default the whole record.",
)
workers_option = click.option(
    "--workers",
    type=int,
    metavar="N",
    help="Processes to use. By default all cores, for large work.",
)
to_unit_option = click.option(
    "--to-unit", metavar="U", help="Convert the flows to this unit, through the calendar."
)
strict_option = click.option(
    "--strict", is_flag=True, help="If any value looks wrong, exit with 2 and store nothing."
)
seed_option = click.option("--seed", type=int, default=0, metavar="N", help="Picks the members.")
idle_seed_option = click.option("--seed", type=int, hidden=True, expose_value=False)
"""For a command that draws nothing, so that a script can give every command the same options."""


@dataclass(frozen=True)
class Weights:
    named: dict[str, float]
    unit: str | None = None

    def of(self, sites: Sequence[str]) -> dict[str, float]:
        """A weight for each of the sites. Once any is named, the others are left out."""
        for site in self.named.keys() - set(sites):
            raise InvalidInputError(
                f'--weight names "{site}", which is not among the sites asked for. Check the id.'
            )
        return self.named or dict.fromkeys(sites, 1.0)


def _weights(add_up: bool, weights: tuple[str, ...], sum_unit: str | None) -> Weights | None:
    named: dict[str, float] = {}
    for text in weights:
        site, _, number = text.rpartition("=")
        try:
            weight = float(number)
        except ValueError:
            weight = float("nan")
        if not site or not isfinite(weight):
            raise InvalidInputError(f"{text!r:.60} is not a weight. Write --weight SITE=0.85.")
        if site in named:
            raise InvalidInputError(f'Site "{site}" is given two weights. Give it one.')
        named[site] = weight
    if sum_unit is not None and not (add_up or named):
        raise InvalidInputError("--sum-unit is the unit of a sum. Give --weight or --sum too.")
    return Weights(named, sum_unit) if add_up or named else None


weight_options = option_group(
    "weights",
    _weights,
    click.option("--sum", "add_up", is_flag=True, help="Give the sum over the sites."),
    click.option(
        "--weight",
        "weights",
        metavar="SITE=W",
        multiple=True,
        help="Give the sum of only these sites, each times its weight. Repeat it for each.",
    ),
    click.option(
        "--sum-unit",
        cls=OnlyOne,
        metavar="U",
        help="The unit that the weights give the sum, as MW.",
    ),
)
