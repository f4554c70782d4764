"""`forebay backup` and `forebay restore`"""

import click


@click.command()
@click.argument("file")
@click.option("--db", required=True, metavar="PATH_OR_URL", help="The database to copy.")
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
def backup(file: str, db: str, overwrite: bool) -> None:
    """Copy a database, with its history, to FILE. Others may write to it meanwhile.

    FILE is a SQLite store, whichever kind the database is.
    """
    from forebay_server.store.backups import back_up

    copied = back_up(db, file, overwrite=overwrite)
    click.echo(f"Backed up through revision {copied.revision}. Sites: {copied.sites:,}.", err=True)


@click.command()
@click.argument("file")
@click.option("--db", required=True, metavar="PATH_OR_URL", help="A new or empty database.")
def restore(file: str, db: str) -> None:
    """Fill an empty database from the backup in FILE, wholly or not at all."""
    from forebay_server.store import backups

    copied = backups.restore(file, db)
    click.echo(f"Restored through revision {copied.revision}. Sites: {copied.sites:,}.", err=True)
