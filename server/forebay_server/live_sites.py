"""Sites as they stand in memory. All of it follows from the log, so any of it may be dropped."""

import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from sys import getsizeof
from typing import Any, TypeVar

import numpy as np

from forebay_core.contract.alerts import AlertRule
from forebay_core.contract.results import ModelAnswer
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW, Predictor
from forebay_core.records.record import Record, first_month_touched
from forebay_server.store.entries import Entry, Observed, Ruled, SeriesKey, Withdrawn, replay
from forebay_server.store.log import Head, Reader

MOST_SITES = 20_000
MOST_BYTES = 800 * 10**6
"""Of records, filter states and kept answers together."""
ANSWERS_KEPT = 4
LARGEST_ANSWER_KEPT = 8_192
"""In bytes of its arrays."""

_NO_MONTH = 2**31
_ARRAY_BYTES = 200
_OBJECT_BYTES = 400
_TEXTS_SAMPLED = 32

Answer = TypeVar("Answer", bound=ModelAnswer)


class LiveSite:
    """A site at one revision. A write makes a new one, so no reader ever sees half of it.

    A predictor is held in the same way, as a record of its values that never gets a filter.
    """

    def __init__(
        self,
        record: Record,
        revision: int,
        variable: str = FLOW,
        predictors: tuple["LiveSite", ...] = (),
        fit: tuple[FittedSite | None, int] = (None, _NO_MONTH),
        rules: tuple[AlertRule, ...] = (),
    ) -> None:
        self.record, self.revision, self.predictors = record, revision, predictors
        self.rules = rules
        self.key = SeriesKey(record.site, variable)
        self.values = sum(record.given(step).periods.size for step in Step)
        # The last fit, and the month from which its record's flows may differ from this one's.
        self._fit = fit
        self._fitting = threading.Lock()
        self._answers: tuple[tuple[Frozen, Any], ...] = ()

    @classmethod
    def blank(cls, key: SeriesKey, created: int = 1) -> "LiveSite":
        """A series just before the revision that created it."""
        return cls(Record(key.station), created - 1, key.variable)

    def caught_up(self, head: Head, log: Reader, predictor_at: "PredictorAt") -> "LiveSite":
        """The site at `head`, or this one if it is no older."""
        if self.revision >= head.revision:
            return self
        held = {(one.key, one.revision): one for one in self.predictors}
        predictors = tuple(
            held.get((used.key, used.revision)) or predictor_at(used) for used in head.predictors
        )
        return self.after(log.entries(head, self.revision + 1), head.revision, predictors)

    def after(
        self, entries: Sequence[Entry], revision: int, predictors: tuple["LiveSite", ...]
    ) -> "LiveSite":
        """The site after further entries. Its filter is stepped when `fitted` is next called."""
        record = replay(self.record, entries)
        if predictors != self.predictors:
            record = replace(record, predictors=tuple(one.as_predictor for one in predictors))
        fitted, first_changed = self._fit
        if record.settings is not self.record.settings:
            # New settings can change how every month reads.
            first_changed = 0
        rules = self.rules
        for entry in entries:
            if isinstance(entry, Ruled):
                rules = entry.rules
            if fitted is not None and isinstance(entry, Observed | Withdrawn):
                touched = first_month_touched(entry.step, entry.periods, record.settings.year_start)
                first_changed = min(first_changed, touched)
        fit = (fitted, first_changed)
        return LiveSite(record, revision, self.key.variable, predictors, fit, rules)

    @cached_property
    def as_predictor(self) -> Predictor:
        return Predictor(*self.key, self.record.daily, self.record.monthly)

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
        """Apart from its predictors, which other sites may share."""
        return footprint(self.record, self._fit, self._answers, without=self.record.predictors)

    def kept_answer(self, request: Frozen) -> Any:
        return next((answer for asked, answer in self._answers if asked == request), None)

    def keep_answer(self, request: Frozen, answer: ModelAnswer) -> None:
        arrays = (field for field in vars(answer).values() if isinstance(field, np.ndarray))
        if sum(array.nbytes for array in arrays) <= LARGEST_ANSWER_KEPT:
            self._answers = ((request, answer), *self._answers[: ANSWERS_KEPT - 1])


PredictorAt = Callable[[Head], LiveSite]
"""Gives a predictor exactly as it stood at a head."""


class LiveSites:
    """The sites and predictors most recently used, up to a number of them and of bytes."""

    def __init__(self) -> None:
        self._sites: OrderedDict[SeriesKey, LiveSite] = OrderedDict()
        # A predictor's bytes are counted once, for as long as it or any site that uses it is held.
        self._holders: Counter[LiveSite] = Counter()
        self._sizes: dict[LiveSite, int] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def at(self, head: Head, log: Reader, predictor_at: PredictorAt | None = None) -> LiveSite:
        """The site, no older than `head`: as it is held, caught up, or rebuilt."""
        with self._lock:
            held = self._sites.get(head.key)
        if held is None or held.revision < head.created:
            held = LiveSite.blank(head.key, head.created)
        return held.caught_up(head, log, predictor_at or partial(self._shared, log))

    def rebuilt(self, head: Head, log: Reader) -> LiveSite:
        """The site exactly as it stood at `head`, however long ago that was."""
        blank = LiveSite.blank(head.key, head.created)
        return blank.caught_up(head, log, partial(self._shared, log))

    def keep(self, live: LiveSite) -> LiveSite:
        """Hold a committed site, unless one as new is held already. Returns the one held."""
        with self._lock:
            held = self._sites.get(live.key)
            if held is not None and held.revision >= live.revision:
                self._sites.move_to_end(live.key)
                return held
            self._holders.update((live, *live.predictors))
            self._remove(live.key)
            self._sites[live.key] = live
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

    def drop(self, key: SeriesKey) -> None:
        with self._lock:
            self._remove(key)

    def _shared(self, log: Reader, head: Head) -> LiveSite:
        """A predictor at `head`: the copy that all its sites share, unless that has moved on."""
        live = self.keep(self.at(head, log))
        return live if live.revision == head.revision else self.rebuilt(head, log)

    def _weigh(self, live: LiveSite) -> None:
        """Count a site that may have grown, and make room for it."""
        uncounted = (one for one in live.predictors if one not in self._sizes)
        sizes = {one: one.bytes_held() for one in (live, *uncounted)}
        with self._lock:
            for one, size in sizes.items():
                if one in self._holders:
                    self._bytes += size - self._sizes.get(one, 0)
                    self._sizes[one] = size
            while len(self._sites) > MOST_SITES or self._bytes > MOST_BYTES:
                self._remove(next(iter(self._sites)))

    def _remove(self, key: SeriesKey) -> None:
        live = self._sites.pop(key, None)
        for one in (live, *live.predictors) if live else ():
            self._holders[one] -= 1
            if not self._holders[one]:
                del self._holders[one]
                self._bytes -= self._sizes.pop(one, 0)


def footprint(*roots: object, without: Sequence[object] = ()) -> int:
    """About how many bytes: arrays in full and each once, and an allowance for what holds them."""
    total, seen, pending = 0, set(map(id, without)), list(roots)
    for value in pending:
        if value is None or id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, np.ndarray):
            total += _ARRAY_BYTES
            # A view keeps the whole of its base alive.
            if isinstance(value.base, np.ndarray):
                pending.append(value.base)
            else:
                total += value.nbytes
        elif isinstance(value, tuple | list):
            total += getsizeof(value)
            if value and isinstance(value[0], str):
                total += _text_bytes(value)
            else:
                pending += value
        elif not isinstance(value, str) and (fields := getattr(value, "__dict__", None)):
            total += _OBJECT_BYTES
            pending += fields.values()
    return total


def _text_bytes(texts: Sequence[str]) -> int:
    """From a sample. A string that is in it twice, as a flag is, is one that many places share."""
    sample = texts[:: len(texts) // _TEXTS_SAMPLED + 1]
    places = Counter(map(id, sample))
    unshared = sum(getsizeof(text) for text in sample if places[id(text)] == 1)
    return unshared * len(texts) // len(sample)
