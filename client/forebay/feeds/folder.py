"""The folder feed: which files are news to which site, and what they add up to."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from pathlib import Path

from forebay.calls.loading import check_same_meaning
from forebay.feeds.destination import Destination, Poll, unchanged
from forebay.feeds.folder_files import File, files_in, let_settle, version_of
from forebay.reading.former_ids import as_known
from forebay_core.contract import limits
from forebay_core.contract.results import Site
from forebay_core.errors import ForebayError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.settings import Nameplate

_UNREAD_KEPT = 150
"""As many digests as a cursor has room for."""


def feed_name(folder: Path) -> str:
    path = os.fsencode(folder.resolve())
    name = f"folder:{path.decode(errors='replace')}"
    if len(name) <= limits.LABEL_LENGTH:
        return name
    return f"{name[: limits.LABEL_LENGTH - 17]}…{sha256(path).hexdigest()[:16]}"


class _Cursor(Frozen):
    """The latest times among the files that a site has taken, by the folder's own clock."""

    modified: int
    arrived: int
    unread: tuple[str, ...]
    """The files that were passed by because they could not be used."""
    earlier: tuple[int, int] | None = None
    """How many of the folder's files were no later than these times, and their digests' sum."""

    def lacks(self, file: File) -> bool:
        return self._is_later(file) or file.digest in self.unread

    def tally(self, files: list[File]) -> tuple[int, int]:
        digests = [int(file.digest, 16) for file in files if not self._is_later(file)]
        return len(digests), sum(digests)

    def may_have_missed(self, files: list[File]) -> bool:
        """Whether a file may have been moved in with its old times, as on Windows."""
        tally = self.tally(files)
        if self.earlier is None or tally == self.earlier:
            return False
        # Elsewhere a move is dated, so fewer files need not all be read again.
        return os.name == "nt" or tally[0] >= self.earlier[0]

    def _is_later(self, file: File) -> bool:
        return file.modified > self.modified or file.arrived > self.arrived


@dataclass(frozen=True)
class FolderFeed:
    folder: Path
    destination: Destination
    read: Callable[[Path], Sequence[Record]]
    settle_seconds: float
    _sites_in: dict[File, list[str]] = field(default_factory=dict)
    """The sites in each file read so far, so that a later poll need not parse it again."""

    def poll(self) -> Poll:
        poll = Poll()
        with poll.attempt(str(self.folder)):
            files = files_in(self.folder)
            if not files:
                poll.notes.append(f"{self.folder} holds no files to read.")
            let_settle(files, self.settle_seconds)
            by_site, unread = self._read_news(files, poll)
            if files and not by_site and not unread:
                poll.notes.append(f"No file in {self.folder} holds a site that was asked for.")
            for site, found in by_site.items():
                with poll.attempt(site):
                    self._feed_site(site, found, files, unread, poll)
        return poll

    def _read_news(
        self, files: list[File], poll: Poll
    ) -> tuple[dict[str, dict[File, Record]], list[File]]:
        @cache
        def cursor_of(site: str) -> _Cursor | None:
            """None if every file is to be looked at."""
            with suppress(ForebayError):  # It is reported when the site is fed.
                cursor = self.destination.cursor(self.destination.find(site), _Cursor)
                return None if cursor and cursor.may_have_missed(files) else cursor
            return None

        def is_news(file: File, site: str) -> bool:
            cursor = cursor_of(site)
            return cursor is None or cursor.lacks(file)

        for gone in self._sites_in.keys() - set(files):
            del self._sites_in[gone]
        by_site: dict[str, dict[File, Record]] = {}
        for file in files:
            sites = self._sites_in.get(file)
            if sites is None or any(is_news(file, site) for site in sites):
                self._sites_in.pop(file, None)
                with poll.attempt(file.name):
                    for record in self._records(file, poll):
                        if is_news(file, record.site):
                            by_site.setdefault(record.site, {})[file] = record
            for site in self._sites_in.get(file, ()):
                by_site.setdefault(site, {})
        return by_site, [file for file in files if file not in self._sites_in]

    def _records(self, file: File, poll: Poll) -> Sequence[Record]:
        path = self.folder / file.name
        file.check_date()
        if version_of(path) == file:
            stored = cache(lambda: {site.site for site in self.destination.client.sites()})
            records = [as_known(record, stored) for record in self.read(path)]
            if version_of(path) == file:
                self._sites_in[file] = [record.site for record in records]
                return records
        poll.notes.append(f"{path} is still being written, and is left for the next poll.")
        return ()

    def _feed_site(
        self,
        site: str,
        found: dict[File, Record],
        files: list[File],
        unread: list[File],
        poll: Poll,
    ) -> None:
        """One write takes in all the site's new files, so none is ever left half done."""
        held = self.destination.find(site)
        cursor = self.destination.cursor(held, _Cursor)
        usable = _usable(found, held, poll)
        if not usable:
            poll.changes += [unchanged(held)] if held and not found else []
            return

        late = {
            file: usable[file] for file in usable if cursor and file.modified <= cursor.modified
        }
        records = [*self._gaps_filled_by(site, late, poll)]
        records += [record for file, record in usable.items() if file not in late]
        settings = next((each.settings for each in records if each.settings.unit), None)
        stated: dict[str, object] = {}
        for record in records:
            stated |= record.nameplate.model_dump(exclude_defaults=True)
        nameplate = Nameplate.model_validate(stated)
        news = Record(site, settings or records[0].settings, nameplate=nameplate)
        for record in records:
            for step in Step:
                news = news.revised(record.given(step))

        passed_by = sorted([*unread, *(found.keys() - usable.keys())])[-_UNREAD_KEPT:]
        moved = _Cursor(
            modified=max(each.modified for each in (*usable, cursor) if each),
            arrived=max(each.arrived for each in (*usable, cursor) if each),
            unread=tuple(file.digest for file in passed_by),
        )
        moved = moved.model_copy(update={"earlier": moved.tally(files)})
        poll.changes += self.destination.write(self.destination.parts(news, held, moved))

    def _gaps_filled_by(self, site: str, late: dict[File, Record], poll: Poll) -> list[Record]:
        """Of files older than one already taken, only the values that the site lacks."""
        if not late:
            return []
        held = self.destination.client.records(site)[site]
        fillers = []
        for file, record in late.items():
            filler, outranked = record, 0
            for step in Step:
                known = held.at(step)
                filler = filler.with_series(filler.given(step).without(known.periods))
                outranked += record.given(step).news_to(known).periods.size
                outranked -= filler.given(step).periods.size
            fillers.append(filler)
            if outranked:
                poll.notes.append(
                    f'{file.name} is no newer than what site "{site}" has taken, so {outranked} '
                    "value(s) that differ were left out. Touch the file to apply them."
                )
        return fillers


def _usable(found: dict[File, Record], held: Site | None, poll: Poll) -> dict[File, Record]:
    """The records that are in the site's unit, or else in that of the oldest file to name one."""
    settings = held.settings if held else None
    usable = {}
    for file, record in found.items():
        with poll.attempt(file.name):
            check_same_meaning(record, settings or record.settings)
            usable[file] = record
            if settings is None or settings.unit is None:
                settings = record.settings
    return usable
