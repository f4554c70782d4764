"""The doubts about a write: its new values, and the ids of the sites that it creates."""

from collections import defaultdict

import sqlalchemy as sa

from forebay_core.contract.doubting import bare_id, refuse_any, twin_doubts
from forebay_core.contract.results import Doubt
from forebay_core.records.predictors import FLOW
from forebay_core.screening.doubts import doubts_of
from forebay_server.draft import Draft
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Reader, given
from forebay_server.store.schema import series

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
        self._listed_to = 0

    def doubts(self, draft: Draft, strict: bool, found: int | None = None) -> list[Doubt]:
        """The doubts about what a draft has done. If `strict`, any of them refuses the write.

        `found` is the count of a caller that has judged the values, which is then not done again.
        """
        doubts = self._about_ids(draft) if draft.created else []
        if found is not None and not strict:
            self.count += found
        elif draft.news:
            # The witnesses are the write's other sites, which are in memory already.
            sites = (live for key, live in draft.touched.items() if key.variable == FLOW)
            doubts += doubts_of([live.record for live in sites if live], draft.news)
        self.count += len(doubts)
        if strict:
            refuse_any(doubts)
        return doubts

    def _about_ids(self, draft: Draft) -> list[Doubt]:
        self._list(draft.log, draft.first_revision - 1)
        alike = {one for site in draft.created for one in self._spellings.get(bare_id(site), ())}
        others = sorted(alike - set(draft.created))
        # Any of them may have been deleted since it was listed.
        return twin_doubts(draft.created, (one for one in others if draft.log.head(SeriesKey(one))))

    def _list(self, log: Reader, last: int) -> None:
        for (site,) in log.run(_SITES_CREATED, after=self._listed_to, last=last):
            self._spellings[bare_id(site)].add(site)
        self._listed_to = last
