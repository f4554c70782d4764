"""Every command with its arguments and options, and the names that users type."""

import re
from pathlib import Path

import click
from forebay.cli.exits import ExitStatus

from forebay.cli import main
from forebay.writing.formats import FORMATS
from forebay_core.forecasting.extrapolators.methods import FOR_SEASONS, FOR_YEARS
from forebay_core.forecasting.generators.models import GENERATORS
from forebay_core.forecasting.models.registry import MODELS
from forebay_core.operation.reservoir.experiments import EXPERIMENTS
from forebay_core.operation.reservoir.policies import POLICIES
from forebay_core.records.units import _UNITS
from forebay_core.studies.registry import TOPICS
from tests.surface.promises import REQUIRED, Surface

ROOT = Path(__file__).parents[2]


def commands(command=main, name="forebay") -> Surface:
    context = click.Context(command, **command.context_settings)
    is_group = isinstance(command, click.Group)
    surface = {name: ["runs"] * (not is_group or command.invoke_without_command)}
    # Not `get_params`, whose help option depends on how the command was first run.
    parameters = command.params
    arguments = [one for one in parameters if isinstance(one, click.Argument)]
    for position, argument in enumerate(arguments, 1):
        surface[f"{name} <{position}>"] = [f"is {argument.name}", *_promises(argument)]
    options = {
        f"{name} {flag}": [*_promises(one), *_kinship(one, flag)]
        for one in parameters
        if isinstance(one, click.Option)
        for flag in (*one.opts, *one.secondary_opts)
    }
    surface |= dict(sorted(options.items()))
    for key in sorted(command.list_commands(context)) if is_group else ():
        surface |= commands(command.get_command(context, key), f"{name} {key}")
    return surface


def _promises(parameter):
    choices = getattr(parameter.type, "choices", ())
    is_flag = getattr(parameter, "is_flag", False)
    variables = [parameter.envvar] if isinstance(parameter.envvar, str) else parameter.envvar or ()
    # Versions of click differ in how they mark the lack of a default; `to_info_dict` hides it.
    default = parameter.to_info_dict()["default"]
    return [
        "flag" if is_flag else "text" if choices else parameter.type.name.removesuffix(" range"),
        *[f"{parameter.nargs} values"] * (parameter.nargs > 1),
        *["repeats"] * (parameter.multiple or parameter.nargs == -1),
        REQUIRED if parameter.required else f"default {_shown(default, parameter)}",
        *(f"takes {choice}" for choice in choices),
        *(f"from {variable}" for variable in variables),
    ]


def _shown(default, parameter):
    if callable(default):
        return "computed"
    is_switch = getattr(parameter, "is_flag", False) and not parameter.secondary_opts
    return repr(bool(default) if is_switch else default)


def _kinship(option, flag):
    """What a short or a negative flag stands for, which must not change either."""
    longest = max(option.opts, key=len)
    if flag in option.secondary_opts:
        return [f"negates {longest}"]
    return [f"means {longest}"] * (not flag.startswith("--"))


def names() -> Surface:
    sources = (path.read_text("utf-8") for path in ROOT.glob("client/**/*.py"))
    registries = {
        "models": MODELS,
        "generators": GENERATORS,
        "methods for years": FOR_YEARS,
        "methods for seasons": FOR_SEASONS,
        "policies": POLICIES,
        "experiments": EXPERIMENTS,
        "export formats": FORMATS,
        "export extensions": [f"{f.suffix} for {name}" for name, f in FORMATS.items() if f.suffix],
        "units": _UNITS,
        "exit statuses": [f"{status.value} {status.name.lower()}" for status in ExitStatus],
        "variables read without an option": re.findall(r'environ\.get\("(\w+)"', "".join(sources)),
        **{
            f"topic {name}": [*topic.uses, *(f"by {table}" for table in topic.by)]
            for name, topic in TOPICS.items()
        },
    }
    return {
        **{name: sorted(set(entries)) for name, entries in registries.items()},
        "default method for years": [next(iter(FOR_YEARS))],
        "default method for seasons": [next(iter(FOR_SEASONS))],
    }
