from dataclasses import replace

import numpy as np

from forebay_core.operation.briefing.briefing import brief
from forebay_core.operation.briefing.kept_hindcasts import keeping_hindcasts
from forebay_core.operation.briefing.options import BriefingOptions
from tests.rivers import daily_series, record_of_days, simulated_days

DAYS = simulated_days(23)[:-20]


def scores(record):
    ((_, made),) = brief([record], BriefingOptions())
    assert np.isfinite(made.scores[0].skill + made.days.scores[0].skill)
    return repr((made.scores, made.coming.score, made.season.score, made.days.scores))


def test_hindcasts_are_kept_until_a_whole_month_changes():
    record, kept = record_of_days(DAYS, unit="m3/s"), {}
    this_month, last_year = (
        replace(record, daily=daily_series(np.where(np.arange(DAYS.size) == day, 300, DAYS)))
        for day in (DAYS.size - 1, DAYS.size - 362)
    )
    with keeping_hindcasts(kept):
        scores(record)
        count = len(kept)
        after_this_months = scores(this_month)
        assert len(kept) == count > 0
        after_last_years = scores(last_year)
    assert after_this_months == scores(this_month)
    assert after_last_years == scores(last_year) != after_this_months
