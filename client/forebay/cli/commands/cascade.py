"""`forebay cascade`"""

import click

from forebay.cli.commands.cascade_inflow import inflow
from forebay.cli.commands.cascade_operation import advise, study


@click.group()
def cascade() -> None:
    """Hydropower plants on a river: the energy to come, what each should do, and studies."""


cascade.add_command(inflow)
cascade.add_command(advise)
cascade.add_command(study)
