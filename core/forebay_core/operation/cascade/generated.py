"""Generated years for a cascade: joint over its sites, and in the river's order."""

from dataclasses import replace
from math import ceil

import numpy as np

from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.generators.generator import Generator, admit, site_notes
from forebay_core.forecasting.generators.models import DEFAULT_GENERATOR
from forebay_core.operation.cascade.course import Course
from forebay_core.operation.cascade.order import RiverOrder
from forebay_core.records.calendar import Step

_MEMBER_YEARS = 100
"""The years run as members of up to this length, side by side, each starting full."""


def generated_course(whole: Course, years: int, seed: int) -> tuple[Course, list[str]]:
    """At least so many years that carry on from the `whole` record, and notes on them."""
    cascade, count = whole.works.cascade, ceil(years / _MEMBER_YEARS)
    last, each = int(whole.months[-1]), ceil(years / count)
    sites = [admit(record.through(last), Step.MONTHLY) for record in whole.records.values()]
    generator = Generator(sites)
    rows = [generator.ids.index(one.site) for one in cascade.plants]
    flows = generator.flows(each, range(count), seed)[:, rows].swapaxes(1, 2)
    if np.isnan(flows).any():
        raise RecordTooShortError(
            "Some calendar months were observed too seldom to generate them. Add more of the "
            "record, or study the record itself."
        )
    months = range(generator.start, generator.start + flows.shape[1])
    gains = cascade.gains(RiverOrder.of(cascade, whole.records).kept(flows, months))
    notes = [
        f'Site "{site.record.site}": {note}'
        for site in sites
        for note in site_notes(site, DEFAULT_GENERATOR)
    ]
    notes += generator.overlap_notes()
    if count > 1:
        notes.append(f"The generated years are {count} runs of {each}, each starting full.")
    if any(record.predictors for record in whole.records.values()):
        notes.append("Generated years have no predictors, so their plans are from flow alone.")
    records = {site: replace(record, predictors=()) for site, record in whole.records.items()}
    course = replace(whole, records=records, first_month=months.start)
    return replace(course, gains=gains.transpose(1, 2, 0)), notes
