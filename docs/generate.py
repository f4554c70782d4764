"""Writes docs/reference.md from the code. Run it with `make docs`."""

import inspect
import re
import textwrap
import typing
from collections import defaultdict
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path

import click

import forebay
from forebay.cli import main
from forebay.reading import formats as readers
from forebay.web.api.routes import ROUTES
from forebay.writing.formats import FORMATS
from forebay_core.contract import limits
from forebay_core.forecasting.extrapolators.methods import FOR_SEASONS, FOR_YEARS
from forebay_core.forecasting.generators.models import GENERATORS
from forebay_core.forecasting.models.registry import MODELS
from forebay_core.operation.reservoir.experiments import EXPERIMENTS
from forebay_core.records import units
from forebay_core.studies.registry import TOPICS
from forebay_proto import codec

PAGE = Path(__file__).with_name("reference.md")
SHARED_FROM = 5
"""An option that this many commands take is listed once, apart from them."""


def page() -> str:
    sections = {
        "Commands": _commands(),
        "Variables": _variables(),
        "Models": _models(),
        "Topics": _topics(),
        "Units": _units(),
        "Formats": _formats(),
        "Python": _calls(),
        "HTTP": _routes(),
        "Errors": _errors(),
        "Limits": _limits(),
    }
    opening = (
        "# Reference\n\n`make docs` writes this page from the code. `forebay COMMAND --help` and "
        "Python's `help()` have\nthe detail.\n"
    )
    return opening + "".join(f"\n## {name}\n\n{text}\n" for name, text in sections.items())


def _runnable(group: click.Group = main, prefix: str = "") -> Iterator[tuple[str, click.Command]]:
    """Every command that does something, under the name that a user types."""
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if not isinstance(command, click.Group) or command.invoke_without_command:
            yield prefix + name, command
        if isinstance(command, click.Group):
            yield from _runnable(command, f"{prefix}{name} ")


def _options(command: click.Command) -> list[click.Option]:
    return [one for one in command.params if isinstance(one, click.Option) and not one.hidden]


def _commands() -> str:
    flags = {name: [one.opts[0] for one in _options(command)] for name, command in _runnable()}
    takers = defaultdict(list)
    for name, own in flags.items():
        for flag in own:
            takers[flag].append(name)
    shared = defaultdict(list)
    for flag, names in takers.items():
        if len(names) >= SHARED_FROM:
            shared[tuple(names)].append(flag)

    def taken_by(names: tuple[str, ...]) -> str:
        others = [name for name in flags if name not in names]
        if not others:
            return "All"
        return _code(names) if len(names) <= len(others) else f"All but {_code(others)}"

    own_rows = (
        (f"`{name}`", _code(flag for flag in own if len(takers[flag]) < SHARED_FROM))
        for name, own in flags.items()
    )
    shared_rows = ((_code(group), taken_by(names)) for names, group in shared.items())
    return "\n\n".join(
        [
            _table(("Command", "Its own options"), own_rows),
            _table(("Shared options", "Commands"), shared_rows),
        ]
    )


def _variables() -> str:
    rows = (
        (f"`{option.envvar}`", f"`{name} {option.opts[0]}`")
        for name, command in _runnable()
        for option in _options(command)
        if option.envvar
    )
    return _table(("Variable", "Stands for"), rows)


def _models() -> str:
    choices = {
        "`--model`": MODELS,
        "`generate --model`": GENERATORS,
        "`extrapolate --method`": FOR_YEARS,
        "The same, with `--season`": FOR_SEASONS,
        "`--experiment`": EXPERIMENTS,
    }
    return _table(("Option", "Choices"), ((name, _code(one)) for name, one in choices.items()))


def _topics() -> str:
    def options(topic) -> str:
        flags = _code("--" + name.replace("_", "-") for name in topic.uses)
        by = f"`--by {'/'.join(topic.by)}`" if topic.by else ""
        return ", ".join(filter(None, (flags, by)))

    rows = ((f"`{name}`", options(topic)) for name, topic in TOPICS.items())
    return _table(("`describe --topic`", "Options"), rows)


def _units() -> str:
    rates = _code(unit.name for unit in units._SPELLINGS if unit.is_rate)
    amounts = _code(unit.name for unit in units._SPELLINGS if not unit.is_rate)
    return _filled(
        f"Rates: {rates}. Amounts: {amounts}. Common spellings (`cumecs`) and whole multiples "
        "(`10 m3/s`) work too."
    )


def _formats() -> str:
    modules = (import_module(f"{readers.__name__}.{name}") for name in readers._AGENCY_FORMATS)
    agencies = "\n".join(f"- {_summary(module)}" for module in modules)
    rows = (
        (
            f"`{name}`",
            f"`{format.suffix}`" if format.suffix else "",
            f"`pip install '.[{format.extra}]'`" if format.extra else "",
        )
        for name, format in FORMATS.items()
    )
    exports = _table(("Members' `--format`", "Extension", "Needs"), rows)
    return f"Beside your own tables, Forebay reads:\n\n{agencies}\n\n{exports}"


def _calls() -> str:
    functions = [name for name in forebay.__all__ if inspect.isfunction(getattr(forebay, name))]
    methods = inspect.getmembers(forebay.Client, inspect.isfunction)
    calls = [(f"forebay.{name}", getattr(forebay, name)) for name in functions]
    calls += [(f"client.{name}", method) for name, method in methods if name[0] != "_"]

    def written(name: str, function) -> str:
        needed = (
            ("*" if one.kind is one.VAR_POSITIONAL else "") + one.name
            for one in inspect.signature(function).parameters.values()
            if one.default is one.empty and one.kind is not one.VAR_KEYWORD and one.name != "self"
        )
        return f"`{name}({', '.join(needed)})`"

    def result(function) -> str:
        """The return types as the source spells them, without modules or dicts of the same."""
        returns = (
            inspect.formatannotation(inspect.signature(form).return_annotation)
            for form in typing.get_overloads(function) or [function]
        )
        kinds = dict.fromkeys(re.sub(r"\w+\.|['\"]", "", " | ".join(returns)).split(" | "))
        by_site = {f"dict[str, {kind}]" for kind in kinds}
        return "` or `".join(kind for kind in kinds if kind not in by_site)

    by_result = defaultdict(list)
    for name, function in calls:
        by_result[result(function)].append(written(name, function))
    rows = ((", ".join(group), f"`{result}`") for result, group in by_result.items())
    return _table(("Call, with its required arguments", "Gives"), rows)


def _routes() -> str:
    rows = (
        (f"`{'/'.join(route.methods)} {route.path}`", _summary(route.answer)) for route in ROUTES
    )
    return _table(("Route", "What it does"), rows)


def _errors() -> str:
    rows = (
        (f"`{error.__name__}`", _summary(error), f"`{error.__base__.__name__}`", f"`{code.name}`")
        for error, (code, _) in codec._ON_THE_WIRE.items()
        if error is not forebay.ForebayError
    )
    return _table(("Error", "Meaning", "A kind of", "gRPC code"), rows)


def _limits() -> str:
    rows = (
        (name.replace("_", " ").capitalize(), f"{value:,}")
        for name, value in vars(limits).items()
        if name.isupper()
    )
    return _table(("Limit", "At most"), rows)


def _summary(documented: object) -> str:
    return " ".join(inspect.getdoc(documented).split("\n\n")[0].split())


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _filled(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


def _table(heading: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in (heading, *rows))
    return "\n".join([head, "|---" * len(heading) + "|", *body])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
