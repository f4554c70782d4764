"""SOURCE: a file, a database or a server, behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import click

import forebay
from forebay.calls.base import When
from forebay.calls.predictors import GivenPredictors
from forebay.cli.files import FlowFile, PredictorOptions, predictor_options, read_options
from forebay.cli.messages import tell_doubts
from forebay.cli.options import Decorator, Weights, option_group, site_option, strict_option
from forebay.cli.settings import (
    record_settings_options,
    settings_options,
    settings_options_but_model,
)
from forebay.cli.stores import Store, store_options
from forebay.client import Client
from forebay.doubts import doubts_among
from forebay.reading import ReadOptions
from forebay.setting_changes import SettingChanges
from forebay_core.contract.doubting import refuse_any, summary
from forebay_core.contract.results import Doubt, Site, SiteRecord
from forebay_core.contract.sums import lacking_term, sum_record
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.settings import SiteSettings


class Source(ABC):
    """The sites that a command was asked about. Each method refuses a site it cannot serve."""

    sites: tuple[str, ...]
    predictors = GivenPredictors()
    """Those given for this run alone."""
    no_predictors = False
    doubted: Sequence[Doubt] = ()
    """What was found on opening it, if it was judged."""
    told: frozenset[str] = frozenset()
    """The sites whose doubts the user has heard."""

    @abstractmethod
    def every_site(self) -> Iterable[str]:
        """Also those that were not asked about."""

    @abstractmethod
    def settings(self, site: str) -> SiteSettings: ...

    @abstractmethod
    def values(self, site: str, step: Step | None) -> SiteRecord:
        """The site's values at a step, by default its own."""

    @abstractmethod
    def _held(self, site: str) -> Record: ...

    @abstractmethod
    def client_for(self, site: str) -> Client:
        """A client of the service that holds the site."""

    def doubts(self, every_witness: bool) -> list[Doubt]:
        """About the sites asked for. With `every_witness`, the source's others are heard too."""
        asked = set(self.sites)
        others = [site for site in self.every_site() if site not in asked] if every_witness else []
        return doubts_among(self._readable(self.sites), self._readable(others))

    def _readable(self, sites: Iterable[str]) -> list[Record]:
        records = []
        for site in sites:
            with suppress(InvalidInputError):  # It is reported when its turn comes.
                records.append(self._held(site))
        return records

    def informed(self, asked: PredictorOptions, reading: ReadOptions, file: str | None) -> Self:
        """This source, once it has read the predictors that were asked for."""
        self.predictors = asked.read(self.sites, self.every_site, reading, file)
        self.no_predictors = asked.no_predictors
        return self

    @property
    def informing(self) -> dict[str, Any]:
        """The keywords that give a client's outlooks the same predictors as `record` has."""
        return {"predictors": self.predictors, "no_predictors": self.no_predictors}

    def record(self, site: str) -> Record:
        """The whole record, for a study that runs in this process."""
        record = self._held(site)
        if site not in self.told:
            self.told |= {site}
            tell_doubts(summary(doubts_among([record])))
        return self.predictors.added_to(record, self.no_predictors)

    def records(
        self, sites: Sequence[str] = ()
    ) -> tuple[list[Record], dict[str, InvalidInputError]]:
        """The records of `sites` (by default all) that can be read, and why the others cannot."""
        records, unread = [], {}
        for site in sites or self.sites:
            try:
                records.append(self.record(site))
            except InvalidInputError as error:
                unread[site] = error
        return records, unread

    def summed(self, weights: Weights, to_unit: str | None = None) -> Record:
        """The sum over the sites as a site of its own. It fails if any of them does."""
        records, unread = self.records(list(weights.of(self.sites)))
        for site, error in unread.items():
            raise lacking_term(site, error)
        return sum_record(records, weights.named, weights.unit, to_unit)


class FileSource(Source):
    def __init__(self, file: FlowFile, sites: tuple[str, ...], changes: SettingChanges) -> None:
        self.sites = sites or tuple(file.records)
        self._file = file
        self._changes = changes

    def every_site(self) -> Iterable[str]:
        return self._file.records

    def settings(self, site: str) -> SiteSettings:
        return self._held(site).settings

    def values(self, site: str, step: Step | None) -> SiteRecord:
        record = self._held(site)
        step = step or record.own_step
        return SiteRecord(
            **dict(record.at(step)),
            site=site,
            name=record.nameplate.name,
            revision=0,
            unit=record.settings.unit,
            year_start=record.settings.year_start,
            notes=tuple(record.notes(step)),
        )

    def _held(self, site: str) -> Record:
        return self._file.record_with(site, self._changes)

    def client_for(self, site: str) -> Client:
        # A site is loaded when its turn comes, so that one bad site cannot stop the rest.
        self._client._load_unjudged(self._held(site))
        return self._client

    @cached_property
    def _client(self) -> Client:
        return click.get_current_context().with_resource(forebay.connect(":memory:"))


class StoreSource(Source):
    def __init__(
        self,
        client: Client,
        sites: tuple[str, ...],
        changes: SettingChanges,
        as_of: When = None,
    ) -> None:
        self._as_of = as_of
        self._client = client
        self._changes = changes
        self._listed = {} if sites else {site.site: site for site in client.sites()}
        self.sites = sites or tuple(self._listed)
        if not self.sites:
            raise InvalidInputError("There are no sites yet. Add some with `forebay load`.")

    def every_site(self) -> Iterable[str]:
        return self._listed or [site.site for site in self._client.sites()]

    def settings(self, site: str) -> SiteSettings:
        listed = self._listed.get(site) if self._as_of is None else None
        return self._settings_of(listed or self._client.site(site, as_of=self._as_of))

    def values(self, site: str, step: Step | None) -> SiteRecord:
        return self.client_for(site).record(site, step, as_of=self._as_of)

    def _held(self, site: str) -> Record:
        held = self._client.records(site, as_of=self._as_of)[site]
        return replace(held, settings=self._settings_of(held))

    def client_for(self, site: str) -> Client:
        self.settings(site)
        return self._client

    def _settings_of(self, held: Site | Record) -> SiteSettings:
        self._changes.without("model").check_agrees(held.site, held.settings)
        return self._changes.applied_to(held.settings)


@dataclass(frozen=True)
class SourceOptions:
    """A source not yet opened, so that a bad request is refused before a large file is read."""

    file: str | None
    store: Store
    sites: tuple[str, ...]
    changes: SettingChanges
    reading: ReadOptions
    informing: PredictorOptions = field(default_factory=PredictorOptions)
    strict: bool = False

    @property
    def model(self) -> str | None:
        return self.changes.named.get("model")

    def open(
        self,
        as_of: When = None,
        *,
        judge_store: bool = False,
        check: Callable[[Collection[str]], None] | None = None,
    ) -> Source:
        """The source, with its doubts told. A store's wait until a study reads a whole record.

        `check` is first shown all the source's sites.
        """
        source = self.unjudged(as_of)
        if check:
            check(list(source.every_site()))
        is_file = self.file is not None
        if is_file or judge_store or self.strict:
            source.doubted = source.doubts(every_witness=is_file or self.strict)
            if self.strict:
                refuse_any(source.doubted)
            tell_doubts(summary(source.doubted))
            source.told = frozenset(source.every_site() if is_file else source.sites)
        return source.informed(self.informing, self.reading, self.file)

    def unjudged(self, as_of: When) -> Source:
        if (self.file is not None) == self.store.is_named:
            raise InvalidInputError(
                "Give exactly one source: a file (- for standard input), --db PATH_OR_URL or "
                "--server HOST:PORT."
            )
        sites = tuple(dict.fromkeys(self.sites))
        if self.file is None:
            return StoreSource(self.store.connect(), sites, self.changes, as_of)
        if as_of is not None:
            raise InvalidInputError(
                "A file keeps no history, so --as-of needs --db or --server. To use a file's "
                "record through some date only, give --origin."
            )
        return FileSource(
            FlowFile.read(self.file, self.reading, sites).naming(sites), sites, self.changes
        )


def _source_options(*own: Decorator) -> Decorator:
    file = click.argument("file", required=False)
    return option_group(
        "source", SourceOptions, file, store_options, site_option, *own, read_options, strict_option
    )


source_options = _source_options(settings_options)
informed_source_options = _source_options(predictor_options, settings_options)
"""For a command that makes or replays an outlook."""
informed_source_options_but_model = _source_options(predictor_options, settings_options_but_model)
"""The same, for one that takes several models."""
record_source_options = _source_options(record_settings_options)
"""Without a forecasting model's options, which leaves `--model` to the command."""
