"""Calls that keep a site's rules, and tell which alerts hold and how they have changed.

No change is stored. Each is found again by judging a site before and after a write, so a caller
needs only its cursor, and may ask any server of the database, with a token that only reads.
"""

import re
import time
from collections.abc import Collection, Iterator
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from forebay_core.contract import alerts
from forebay_core.contract.alerts import RULES_A_SITE, Alert, AlertList, in_time_order
from forebay_core.contract.results import SiteChange, WriteResult
from forebay_core.errors import InvalidInputError
from forebay_core.operation.alerts import as_stored, subject
from forebay_server.board import Findings
from forebay_server.calls.base import Calls
from forebay_server.draft import Draft
from forebay_server.rights import last_seen, own_sites
from forebay_server.rulebook import Rulebook, RuledSite, Ruling, iso_time
from forebay_server.store.changes import Write, time_of, writes_between
from forebay_server.store.entries import SeriesKey

_SECONDS_A_CALL = 1.0
"""After so long, a call leaves the sites that it has not judged to the next."""
_CLOCKS_APART = 300 * 10**6
"""By so many microseconds, another server's clock may be ahead and still be believed."""


class _Cursor(NamedTuple):
    revision: int
    """The changes that the writes up to this one brought have been given."""
    time: int
    """So have those that the passing of time brought until then."""
    site: str = ""
    """So have those of the next write, for the sites up to this one."""

    @classmethod
    def parse(cls, text: str, last: int) -> "_Cursor":
        parts = re.fullmatch(r"([0-9]{1,18}):([0-9]{1,18}):(.*)", text)
        if parts and int(parts[1]) > last and own_sites() is not None:
            # It may be from before the token lost a site, and a refusal would tell of the others.
            return cls(last, int(parts[2]))
        if not parts or int(parts[1]) > last:
            raise InvalidInputError(
                f"The cursor {text!r:.60} is not one that this database gave. Use the database "
                "that gave it, or start afresh: with no cursor, or with a new --state file."
            )
        return cls(int(parts[1]), int(parts[2]), parts[3])

    def __str__(self) -> str:
        return f"{self.revision}:{self.time}:{self.site}"


class AlertCalls(Calls):
    @cached_property
    def _rulebook(self) -> Rulebook:
        return Rulebook(self._store, self._live)

    def add_alert_rule(self, request: alerts.AddAlertRuleRequest) -> Alert:
        def add(draft: Draft) -> Alert:
            live = draft.existing(SeriesKey(request.site))
            rule = as_stored(request.rule, live.record)
            # The site may have been given its unit since an earlier rule was added.
            without_unit = rule.model_copy(update={"unit": None})
            if rule.unit == live.record.settings.unit and without_unit in live.rules:
                rule = without_unit
            if rule not in live.rules:
                if len(live.rules) >= RULES_A_SITE:
                    raise InvalidInputError(
                        f"The {live.key} has {RULES_A_SITE} rules, which is the limit. Remove one."
                    )
                live = draft.set_rules(live, (*live.rules, rule))
            return Ruling.of(rule, live, time_of(draft.log, live.revision)).at(_now())

        return self._write(request, Alert, add)

    def remove_alert_rule(self, request: alerts.RemoveAlertRuleRequest) -> WriteResult:
        def remove(draft: Draft) -> WriteResult:
            live = draft.existing(SeriesKey(request.site))
            kept = tuple(rule for rule in live.rules if rule.id != request.rule_id)
            if kept == live.rules:
                raise InvalidInputError(
                    f"The {live.key} has no rule {request.rule_id!r:.40}. `forebay alerts --all` "
                    "lists the rules with their ids."
                )
            revision = draft.set_rules(live, kept).revision
            return WriteResult(changes=(SiteChange(site=request.site, revision=revision),))

        return self._write(request, WriteResult, remove)

    def list_alerts(self, request: alerts.ListAlertsRequest) -> AlertList:
        among: Collection[str] | None = own_sites()
        if request.site is not None:
            self._with_head(request.site)
            among = [request.site]
        last, ruled = self._rulebook.present(among)
        with self._store.reading() as log:
            # Or a limited caller's cursor would move with every write to another's site.
            last = min(last, last_seen(log))
        now, stop = _now(), time.monotonic() + _SECONDS_A_CALL
        changes: list[Alert] = []
        cursor = _Cursor.parse(request.after, last) if request.after else None
        if cursor is not None:
            cursor = cursor._replace(time=min(cursor.time, now + _CLOCKS_APART))
            now = max(now, cursor.time)
            for reached, found in self._replay(cursor, last, among, now):
                cursor = reached
                changes += found
                if time.monotonic() > stop and cursor.revision < last:
                    return AlertList(changes=in_time_order(changes), cursor=str(cursor), more=True)
        if self._judge_for_a_while(ruled, stop):
            return AlertList(changes=in_time_order(changes), cursor=str(cursor or ""), more=True)
        rulings = [
            ruling
            for one in sorted(ruled, key=attrgetter("site"))
            for ruling in self._rulebook.rulings(one)
        ]
        if cursor is not None:
            changes += (one for each in rulings for one in each.changes_between(cursor.time, now))
        present = (ruling.at(now) for ruling in rulings)
        return AlertList(
            alerts=tuple(one for one in present if request.all or one.state != "cleared"),
            changes=in_time_order(changes),
            cursor=str(_Cursor(last, now)),
        )

    def _alerts_in_words(self, sites: Collection[str], seconds: float) -> tuple[Findings, set[str]]:
        """What the sites' rules find, and the sites that there was no time to judge."""
        _, ruled = self._rulebook.present(sites)
        left = self._judge_for_a_while(ruled, time.monotonic() + seconds)
        now, words = _now(), Findings()
        for one in ruled:
            for alert in (ruling.at(now) for ruling in one.rulings or ()):
                words.setdefault((one.site, alert.state), []).append(alert.text)
        return words, {one.site for one in left}

    def _judge_for_a_while(self, ruled: list[RuledSite], stop: float) -> list[RuledSite]:
        """Judge at least one of the sites that need it, and give those that are left."""
        left = [one for one in ruled if one.rulings is None]
        while left:
            self._rulebook.rulings(left.pop())
            if time.monotonic() > stop:
                break
        return left

    def _replay(
        self, cursor: _Cursor, last: int, among: Collection[str] | None, now: int
    ) -> Iterator[tuple[_Cursor, list[Alert]]]:
        """The changes of each write after a cursor, site by site, with the cursor they lead to."""
        for write in writes_between(self._store, cursor.revision, last):
            when = max(cursor.time, min(write.time, now))
            for site in sorted(self._rulebook.touched_by(write.series)):
                if site > cursor.site and (among is None or site in among):
                    found = self._changes_by(write, site, cursor.time, when)
                    yield cursor._replace(site=site), found
            cursor = _Cursor(write.last, cursor.time)
            yield cursor, []

    def _changes_by(self, write: Write, site: str, told_until: int, when: int) -> list[Alert]:
        """What time had brought a site before a write, and then what the write did."""
        before = self._rulebook.rulings_at(site, write.first - 1) or ()
        after = self._rulebook.rulings_at(site, write.last)
        changes = [one for ruling in before for one in ruling.changes_between(told_until, when)]
        earlier = {one.rule_id: one for one in (ruling.at(when) for ruling in before)}
        for alert in (ruling.at(when) for ruling in after or ()):
            if alert.is_news_after(earlier.pop(alert.rule_id, None)):
                changes.append(alert)
        how = "went with its site, which was deleted" if after is None else "was removed"
        ending = {
            "state": "cleared",
            "chance": None,
            "revision": write.last,
            "time": iso_time(when),
        }
        return changes + [
            one.model_copy(update=ending | {"text": f"The rule on {subject(one.rule)} {how}."})
            for one in earlier.values()
            if one.state != "cleared"
        ]


def _now() -> int:
    return time.time_ns() // 1000
