"""`forebay load`"""

from collections.abc import Sequence
from pathlib import Path

import click

from forebay.cli.files import FlowFile, read_options
from forebay.cli.messages import note, progress
from forebay.cli.options import idle_seed_option, site_option, to_unit_option
from forebay.cli.output import Output, output_options
from forebay.cli.settings import SettingChanges, settings_options
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.layout import Column, Table
from forebay.reading import ReadOptions
from forebay_core.contract import limits
from forebay_core.contract.results import SiteChange
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW

_COUNTS = ("added", "revised", "unchanged")


@click.command()
@click.argument("file")
@store_options
@site_option
@to_unit_option
@settings_options
@read_options
@output_options
@idle_seed_option
def load(
    file: str,
    store: Store,
    sites: tuple[str, ...],
    to_unit: str | None,
    changes: SettingChanges,
    reading: ReadOptions,
    output: Output,
) -> None:
    """Check the whole of FILE, then create its sites and add or revise their observations.

    New sites take the settings given, and a site without a unit adopts the one given. A load
    that was cut short is safe to run again.
    """
    store.require()
    changes.for_new_site()
    flows = FlowFile.read(file, reading).naming(sites)
    records = [flows.record_with(site, changes) for site in dict.fromkeys(sites or flows.records)]
    if to_unit is not None:
        records = [record.in_unit(to_unit) for record in records]

    client = store.connect(create=True)
    held = {site.site: site.settings for site in client.sites()}
    for record in records:
        if record.site in held:
            # Units are left to the load itself, which also knows the file's.
            changes.without("unit").check_agrees(record.site, held[record.site])

    count = sum(record.given(step).periods.size for record in records for step in Step)
    source = Path(flows.name).name.encode(errors="replace").decode()[: limits.LABEL_LENGTH]
    with progress("Loading", count) as advance:
        loaded = client.load(records, source=source, progress=advance)
    for record in records:
        if record.site in held and held[record.site].unit is None and record.settings.unit:
            note(f'Site "{record.site}" had no unit, and is now in {record.settings.unit}.')
    _report([change for change in loaded if change.variable == FLOW], output)


def _report(done: Sequence[SiteChange], output: Output) -> None:
    names = ("site", *_COUNTS, "revision")
    output.write(
        tables=[_table(done)],
        rows=[{name: [getattr(change, name) for change in done] for name in names}],
        documents=done,
    )


def _table(done: Sequence[SiteChange]) -> Table:
    counts = {name: [getattr(change, name) for change in done] for name in _COUNTS}
    columns = [
        Column("site", [*(change.site for change in done), "Total"], is_text=True),
        *(Column(name, [f"{n:,}" for n in (*each, sum(each))]) for name, each in counts.items()),
        Column("revision", [*(str(change.revision) for change in done), ""]),
    ]
    return Table(columns=columns, ends_with_total=True)
