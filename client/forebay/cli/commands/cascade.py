"""`forebay cascade`"""

import click


@click.group()
def cascade() -> None:
    """Hydropower plants on a river: the energy to come, what each should do, and studies."""
