"""Any history of writes, through two engines on one database, against plain dictionaries."""

from contextlib import closing

import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from forebay_core.contract import requests
from forebay_core.errors import SiteNotFoundError
from forebay_core.records.calendar import Step
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings
from forebay_server.engine import Engine

DATES = {
    "daily": ["1969-12-31", "1970-01-01", "2000-02-29"],
    "monthly": ["0001-01", "2000-01", "2000-02", "5000-12"],
    "annual": ["1999", "2000", "2001"],
}
ENGINE = st.integers(0, 1)
# Each site keeps to one step, and is named for it.
SITE = st.sampled_from(list(DATES))
VALUE = st.tuples(st.sampled_from([0.0, -1.5, 0.1]), st.sampled_from(["", "P"]))


class Histories(RuleBasedStateMachine):
    def __init__(self, database):
        super().__init__()
        self.database = database
        self.engines = [Engine(self.database), Engine(self.database)]
        self.values, self.revisions, self.sent = {}, {}, []

    def teardown(self):
        try:
            with closing(Engine(self.database)) as fresh:
                for engine in (*self.engines, fresh):
                    self.check(engine)
        finally:
            for engine in self.engines:
                engine.close()

    def write(self, engine, call, request, site, changes):
        request = request.model_copy(update={"request_id": str(len(self.sent))})
        result = getattr(self.engines[engine], call)(request)
        self.sent.append((call, request, result))
        (change,) = result.changes
        if changes:
            assert change.revision > max(self.revisions.values(), default=0)
        else:
            assert change.revision == self.revisions[site]
        self.revisions[site] = change.revision
        return change

    def check(self, engine):
        listed = engine.list_sites(requests.ListSitesRequest()).sites
        assert [site.site for site in listed] == sorted(self.values)
        for site, values in self.values.items():
            record = engine.get_record(requests.GetRecordRequest(site=site, step=Step(site)))
            rows = zip(record.flows, record.flags or [""] * len(record.flows), strict=True)
            assert list(zip(record.dates, rows, strict=True)) == sorted(values.items())
            assert record.revision == self.revisions[site]

    @rule(engine=ENGINE, site=SITE, data=st.data())
    def observe(self, engine, site, data):
        sent = data.draw(st.dictionaries(st.sampled_from(DATES[site]), VALUE, min_size=1))
        held = self.values.setdefault(site, {})
        flows, flags = zip(*sent.values(), strict=True)
        series = Series(dates=sent, flows=flows, flags=flags)
        part = {"site": site, "series": series, "create_with": SiteSettings()}
        added, same = len(sent.keys() - held.keys()), len(sent.items() & held.items())
        request = requests.ObserveRequest(observations=[part])
        change = self.write(engine, "observe", request, site, same < len(sent))
        assert (change.added, change.unchanged) == (added, same)
        assert change.revised == len(sent) - added - same
        held.update(sent)

    @precondition(lambda self: self.values)
    @rule(engine=ENGINE, data=st.data())
    def withdraw(self, engine, data):
        site = data.draw(st.sampled_from(sorted(self.values)))
        dates = data.draw(st.lists(st.sampled_from([*DATES[site], "1900", "1900-01"])))
        gone = [date for date in dates if self.values[site].pop(date, None)]
        request = requests.WithdrawRequest(site=site, dates=dates)
        change = self.write(engine, "withdraw", request, site, bool(gone))
        assert (change.withdrawn, change.unchanged) == (len(gone), len(set(dates)) - len(gone))

    @rule(engine=ENGINE, site=SITE)
    def delete(self, engine, site):
        request = requests.DeleteSiteRequest(site=site)
        if self.values.pop(site, None) is None:
            with pytest.raises(SiteNotFoundError):
                self.engines[engine].delete_site(request)
        else:
            self.write(engine, "delete_site", request, site, True)

    @precondition(lambda self: self.sent)
    @rule(engine=ENGINE, data=st.data())
    def retry(self, engine, data):
        call, request, result = self.sent[data.draw(st.integers(0, len(self.sent) - 1))]
        assert getattr(self.engines[engine], call)(request) == result

    @rule(engine=ENGINE)
    def read(self, engine):
        self.check(self.engines[engine])


@pytest.mark.parametrize(("kind", "examples"), [("file", 25), ("postgres", 8)])
def test_any_history_of_writes_matches_plain_dictionaries(empty_database, kind, examples):
    run_state_machine_as_test(
        lambda: Histories(empty_database(kind)),
        settings=settings(max_examples=examples, stateful_step_count=30),
    )
