"""Sites as they stand in memory. All of it follows from the log, so any of it may be dropped."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from forebay_core.contract.results import ModelAnswer
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record, first_month_touched
from forebay_server.footprint import footprint
from forebay_server.store.entries import Entry, Observed, Withdrawn, replay
from forebay_server.store.log import Head, Reader

MOST_SITES = 20_000
MOST_BYTES = 800 * 10**6
"""Of records, filter states and kept answers together."""
ANSWERS_KEPT = 4
LARGEST_ANSWER_KEPT = 8_192
"""In bytes of its arrays."""

_NO_MONTH = 2**31

Answer = TypeVar("Answer", bound=ModelAnswer)


class LiveSite:
    """A site at one revision. A write makes a new one, so no reader ever sees half of it."""

    def __init__(
        self,
        record: Record,
        revision: int,
        fitted: FittedSite | None = None,
        first_changed: int = _NO_MONTH,
    ) -> None:
        self.record, self.revision = record, revision
        self.values = sum(record.given(step).periods.size for step in Step)
        # The last fit, and the month from which its record may differ from this one.
        self._fit = (fitted, first_changed)
        self._fitting = threading.Lock()
        self._answers: tuple[tuple[Frozen, Any], ...] = ()

    @classmethod
    def before(cls, head: Head) -> "LiveSite":
        """The site before its first entry."""
        return cls(Record(head.site), head.created - 1)

    def caught_up(self, head: Head, log: Reader) -> "LiveSite":
        if self.revision >= head.revision:
            return self
        return self.after(log.entries(head, self.revision + 1), head.revision)

    def after(self, entries: Sequence[Entry], revision: int) -> "LiveSite":
        """The site after further entries. Its filter is stepped when `fitted` is next called."""
        record = replay(self.record, entries)
        fitted, first_changed = self._fit
        if record.settings is not self.record.settings:
            # New settings can change how every month reads.
            first_changed = 0
        for entry in entries:
            if fitted is not None and isinstance(entry, Observed | Withdrawn):
                touched = first_month_touched(entry.step, entry.periods, record.settings.year_start)
                first_changed = min(first_changed, touched)
        return LiveSite(record, revision, fitted, first_changed)

    @property
    def has_filter(self) -> bool:
        return self._fit[0] is not None

    def fitted(self) -> FittedSite:
        with self._fitting:
            fitted, first_changed = self._fit
            if fitted is None:
                fitted = FittedSite.of(self.record)
            elif fitted.record is not self.record:
                fitted = fitted.updated(self.record, first_changed)
            self._fit = (fitted, _NO_MONTH)
            return fitted

    def bytes_held(self) -> int:
        return footprint(self.record, self._fit, self._answers)

    def kept_answer(self, request: Frozen) -> Any:
        return next((answer for asked, answer in self._answers if asked == request), None)

    def keep_answer(self, request: Frozen, answer: ModelAnswer) -> None:
        arrays = (field for field in vars(answer).values() if isinstance(field, np.ndarray))
        if sum(array.nbytes for array in arrays) <= LARGEST_ANSWER_KEPT:
            self._answers = ((request, answer), *self._answers[: ANSWERS_KEPT - 1])


class LiveSites:
    """The sites most recently used, up to a number of sites and of bytes."""

    def __init__(self) -> None:
        self._sites: OrderedDict[str, LiveSite] = OrderedDict()
        self._sizes: dict[str, int] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def at(self, head: Head, log: Reader) -> LiveSite:
        """The site, no older than `head`: as it is held, caught up, or rebuilt."""
        with self._lock:
            held = self._sites.get(head.site)
        if held is None or held.revision < head.created:
            held = LiveSite.before(head)
        return held.caught_up(head, log)

    def keep(self, live: LiveSite) -> LiveSite:
        """Hold a committed site, unless one as new is held already. Returns the one held."""
        site = live.record.site
        with self._lock:
            held = self._sites.get(site)
            if held is not None and held.revision >= live.revision:
                self._sites.move_to_end(site)
                return held
            self._remove(site)
            self._sites[site] = live
        self._weigh(live)
        return live

    def answer(self, live: LiveSite, request: Frozen, compute: Callable[[], Answer]) -> Answer:
        """The answer kept for this request, or else a new one."""
        answer: Answer | None = live.kept_answer(request)
        if answer is None:
            try:
                answer = compute()
                live.keep_answer(request, answer)
            finally:
                # Even a call that is refused may have given the site its filter.
                self._weigh(live)
        return answer

    def fitted(self, live: LiveSite) -> FittedSite:
        fitted = live.fitted()
        self._weigh(live)
        return fitted

    def _weigh(self, live: LiveSite) -> None:
        """Count a site that may have grown, and make room for it."""
        site, size = live.record.site, live.bytes_held()
        with self._lock:
            if self._sites.get(site) is live:
                self._bytes += size - self._sizes.get(site, 0)
                self._sizes[site] = size
            while len(self._sites) > MOST_SITES or self._bytes > MOST_BYTES:
                self._remove(next(iter(self._sites)))

    def drop(self, site: str) -> None:
        with self._lock:
            self._remove(site)

    def _remove(self, site: str) -> None:
        self._sites.pop(site, None)
        self._bytes -= self._sizes.pop(site, 0)
