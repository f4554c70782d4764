"""`forebay feed`"""

import os
from contextlib import closing
from pathlib import Path

import click

from forebay.cli.files import FlowFile, read_options
from forebay.cli.messages import note
from forebay.cli.options import option_group, site_option, strict_option, to_unit_option
from forebay.cli.polling import Polling, polling_options
from forebay.cli.settings import settings_options
from forebay.cli.stores import Store, store_options
from forebay.feeds.destination import Destination
from forebay.feeds.folder import FolderFeed, feed_name
from forebay.reading import ReadOptions
from forebay.setting_changes import SettingChanges
from forebay_core.records.record import Record
from forebay_core.records.units import parse_unit

USGS_URL = "https://api.waterdata.usgs.gov/ogcapi/v1"
AWDB_URL = "https://wcc.sc.egov.usda.gov/awdbRestApi/services/v1"


class _Target:
    """Where a feed's records go, and under which settings."""

    def __init__(
        self,
        store: Store,
        take_over: bool,
        to_unit: str | None,
        changes: SettingChanges,
        strict: bool,
    ) -> None:
        store.require()
        changes.for_new_site()
        self._store, self._take_over, self._changes = store, take_over, changes
        self._strict = strict
        self._unit = None if to_unit is None else parse_unit(to_unit).name

    def open(self, feed: str) -> Destination:
        # Units are left to the feed, which also knows the source's.
        check = self._changes.without("unit").check_agrees
        return Destination(
            self._store.connect(create=True), feed, self._take_over, check, self._strict
        )

    def record(self, flows: FlowFile, site: str) -> Record:
        record = flows.record_with(site, self._changes)
        return record if self._unit is None else record.in_unit(self._unit)


_take_over_option = click.option(
    "--take-over", is_flag=True, help="Write even into a site that came from another source."
)
_target_options = option_group(
    "target",
    _Target,
    store_options,
    _take_over_option,
    strict_option,
    to_unit_option,
    settings_options,
)


@click.group()
def feed() -> None:
    """Keep the sites of --db or --server current. A feed resumes where it stopped."""


@feed.command()
@click.argument("gauges", metavar="SITE...", nargs=-1, required=True)
@_target_options
@polling_options
@click.option(
    "--base-url",
    envvar="FOREBAY_USGS_URL",
    show_envvar=True,
    default=USGS_URL,
    show_default=True,
    metavar="URL",
    help="The Water Data API.",
)
def usgs(gauges: tuple[str, ...], target: _Target, polling: Polling, base_url: str) -> None:
    """Follow the daily mean discharge of USGS gauges, and its revisions.

    An API key is optional, and is taken from API_USGS_PAT.
    """
    from forebay.feeds.usgs import NAME, UsgsFeed
    from forebay.feeds.usgs_api import WaterData

    def adapt(record: Record) -> Record:
        return target.record(FlowFile("the USGS reply", {record.site: record}, True), record.site)

    with closing(WaterData(base_url, os.environ.get("API_USGS_PAT", "").strip(), note)) as api:
        polling.run(UsgsFeed(api, list(dict.fromkeys(gauges)), target.open(NAME), adapt).poll)


@feed.command()
@click.argument("stations", metavar="STATION...", nargs=-1, required=True)
@click.option(
    "--site",
    "sites",
    metavar="ID",
    multiple=True,
    help="A stored site that is to use the stations. Repeat it for several.",
)
@store_options
@_take_over_option
@polling_options
@click.option(
    "--base-url",
    envvar="FOREBAY_AWDB_URL",
    show_envvar=True,
    default=AWDB_URL,
    show_default=True,
    metavar="URL",
    help="The NRCS's AWDB service.",
)
def snotel(
    stations: tuple[str, ...],
    sites: tuple[str, ...],
    store: Store,
    take_over: bool,
    polling: Polling,
    base_url: str,
) -> None:
    """Follow the daily snow and precipitation of NRCS stations, and their revisions.

    A STATION is a triplet, such as 602:CO:SNTL.
    """
    from forebay.feeds.awdb_api import Awdb
    from forebay.feeds.snotel import NAME, SnotelFeed

    distinct = list(dict.fromkeys(map(str.upper, stations)))
    with closing(Awdb(base_url, note)) as api:
        destination = Destination(store.connect(create=not sites), NAME, take_over)
        polling.run(SnotelFeed(api, distinct, list(dict.fromkeys(sites)), destination).poll)


@feed.command()
@click.argument(
    "path", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@_target_options
@polling_options
@site_option
@read_options
@click.option(
    "--settle",
    type=click.IntRange(0, 3_600),
    default=2,
    show_default=True,
    metavar="SECONDS",
    help="How long a file must stay unchanged before it is read.",
)
def folder(
    path: Path,
    target: _Target,
    polling: Polling,
    sites: tuple[str, ...],
    reading: ReadOptions,
    settle: int,
) -> None:
    """Take in the new and changed files of DIR, oldest first."""
    from forebay.reading import read_records

    def read(file: Path) -> list[Record]:
        found = read_records(file.absolute(), reading)
        for text in found.notes:
            note(f"{file.name}: {text}")
        flows = FlowFile(str(file), {each.site: each for each in found.records}, found.names_sites)
        flows = flows.naming(sites)
        return [target.record(flows, site) for site in flows.records if site in sites or not sites]

    polling.run(FolderFeed(path, target.open(feed_name(path)), read, settle).poll)
