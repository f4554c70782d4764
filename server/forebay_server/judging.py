"""The doubts about a write: its new values, and the ids of the sites that it creates."""

from bisect import bisect_left, insort
from collections import defaultdict
from functools import partial

import sqlalchemy as sa

from forebay_core.contract.doubting import bare_id, refuse_any, twin_doubts
from forebay_core.contract.results import Doubt
from forebay_core.records.predictors import FLOW
from forebay_core.records.record import Record
from forebay_core.screening.doubts import doubts_of
from forebay_server.draft import Draft
from forebay_server.rights import may_see, own_sites
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Reader, given
from forebay_server.store.schema import series

_MOST_HEARD = 64
"""Stored sites join a write's own as witnesses, up to so many in all."""
_SITES_CREATED = sa.select(series.c.station).where(
    series.c.variable == FLOW, series.c.created > given("after"), series.c.created <= given("last")
)


class Judge:
    """Called only under the store's write lock, so it needs none of its own."""

    def __init__(self) -> None:
        self.count = 0
        """The doubts raised so far, those of refused writes included."""
        # Kept between writes, or each new site would cost a listing of all the others.
        self._spellings: dict[str, set[str]] = defaultdict(set)
        self._ids: list[str] = []
        self._listed_to = 0

    def doubts(self, draft: Draft, strict: bool, found: int | None = None) -> list[Doubt]:
        """The doubts about what a draft has done. If `strict`, any of them refuses the write.

        `found` is the count of a caller that has judged the values, which is then not done again.
        """
        doubts = self._about_ids(draft) if draft.created else []
        if found is not None and not strict:
            self.count += found
        elif draft.news:
            sites = (live for key, live in draft.touched.items() if key.variable == FLOW)
            records = [live.record for live in sites if live]
            stored = partial(self._stored_near, draft, {record.site for record in records})
            doubts += doubts_of(records, draft.news, stored)
        self.count += len(doubts)
        if strict:
            refuse_any(doubts)
        return doubts

    def _stored_near(self, draft: Draft, heard: set[str], sites: list[str]) -> list[Record]:
        """The stored sites not yet `heard` whose ids are nearest to those of `sites`.

        Agencies number their gauges by basin, and the cost does not grow with the store.
        """
        if (room := _MOST_HEARD - len(heard)) <= 0:
            return []
        self._list(draft.log, draft.first_revision - 1)
        ids = self._ids
        if (own := own_sites()) is not None:
            # What a witness saw shows in the doubt, so only the caller's own are heard.
            ids = sorted(site for site in own if site in self._spellings.get(bare_id(site), ()))
        places = [bisect_left(ids, site) for site in sites]
        near = dict.fromkeys(
            ids[row]
            for distance in range(_MOST_HEARD)
            for place in places
            for row in (place - distance, place + distance)
            if 0 <= row < len(ids) and ids[row] not in heard
        )
        found = (draft.find(SeriesKey(site)) for site in list(near)[:room])
        return [live.record for live in found if live]

    def _about_ids(self, draft: Draft) -> list[Doubt]:
        self._list(draft.log, draft.first_revision - 1)
        alike = {one for site in draft.created for one in self._spellings.get(bare_id(site), ())}
        others = sorted(filter(may_see, alike - set(draft.created)))
        # Any of them may have been deleted since it was listed.
        return twin_doubts(draft.created, (one for one in others if draft.log.head(SeriesKey(one))))

    def _list(self, log: Reader, last: int) -> None:
        for (site,) in log.run(_SITES_CREATED, after=self._listed_to, last=last):
            if site not in (spellings := self._spellings[bare_id(site)]):
                spellings.add(site)
                insort(self._ids, site)
        self._listed_to = last
