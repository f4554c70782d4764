"""The page from its sites' sections, each of which can be made in a process of its own."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from forebay.drawing.style import unit_text
from forebay.labels import site_label, visible, whereabouts
from forebay.page import charts, day_wording, figures, headline_wording, predictor_wording, wording
from forebay.page.cascade import cascade_html, cascade_title
from forebay.page.inline import drawn
from forebay.page.issued import Issues, issues_of
from forebay.rounding import rounding
from forebay.workers import Workers
from forebay.writing.files import is_pipe_or_device
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.batches import batched
from forebay_core.operation.briefing.briefing import Briefing, brief
from forebay_core.operation.briefing.cascade import CascadeBriefing
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.records.record import Record
from forebay_core.records.settings import Nameplate

_MOST_SITES = 500
_BATCH_SITES = 10
_MONTHS_WORTH_SPREADING = 8_000


@dataclass(frozen=True)
class Section:
    briefing: Briefing
    label: str
    whereabouts: str
    anchor: str
    html: str

    @property
    def notes(self) -> list[str]:
        return wording.notes(self.briefing)

    @property
    def percent_of_median(self) -> float:
        return self.briefing.headline.percent_of_median(0.5)


class _Batch(list[Record]):
    """Records that take their issues with them to the process that makes their sections."""

    def __init__(self, some: list[Record], store: Service | None, options: BriefingOptions) -> None:
        super().__init__(some)
        self.issues = {one.site: issues_of(store, one, options) if store else None for one in some}


def check_page_name(path: Path) -> Path:
    if path.suffix.lower() not in (".html", ".htm") and not is_pipe_or_device(path):
        raise InvalidInputError(f"{path} is not named as a page. End it with .html.")
    return path


def sections(
    records: Sequence[Record],
    options: BriefingOptions,
    workers: int | None,
    store: Service | None = None,
) -> Iterable[tuple[str, Section | InvalidInputError]]:
    """Each site's id with its section, or with the reason why it has none.

    With the `store` that holds the sites, a section also shows what was issued.
    """
    if len(records) > _MOST_SITES:
        raise InvalidInputError(
            f"A page holds up to {_MOST_SITES} sites, and there are {len(records):,}. Choose some."
        )
    if options.given and len(records) > 1:
        raise InvalidInputError(
            f"A given figure is one site's, and there are {len(records):,}. Choose that site."
        )
    mapper = Workers(workers, months_worth_spreading=_MONTHS_WORTH_SPREADING)
    batches: list[list[Record]] = [
        _Batch(some, store, options) for some in batched(list(records), _BATCH_SITES)
    ]
    return chain.from_iterable(mapper(partial(_sections_of, options), batches))


def page_html(shown: Sequence[Section], outcomes: Mapping[str, Section | InvalidInputError]) -> str:
    """The whole page: the `shown` sections, and a list of those among `outcomes` that failed."""
    ranked = [one for one in shown if not math.isnan(one.percent_of_median)]
    return (
        _templates()
        .get_template("page.html")
        .render(
            ranked=sorted(ranked, key=lambda one: one.percent_of_median),
            unranked=[one for one in shown if math.isnan(one.percent_of_median)],
            skipped={site: one for site, one in outcomes.items() if not isinstance(one, Section)},
            today=date.today(),
            version=version("forebay"),
        )
    )


def cascade_page_html(briefing: CascadeBriefing) -> str:
    return (
        _templates()
        .get_template("cascade_page.html")
        .render(
            title=cascade_title(briefing.options.cascade),
            html=cascade_html(briefing, _templates()),
            today=date.today(),
            version=version("forebay"),
        )
    )


def _sections_of(
    options: BriefingOptions, records: list[Record]
) -> list[tuple[str, Section | InvalidInputError]]:
    assert isinstance(records, _Batch), "a mapper hands on the batches as they were made"
    plates, issues = {record.site: record.nameplate for record in records}, records.issues

    def section(site: str, made: Briefing) -> Section:
        return section_of(made, plates[site], _templates(), issues[site])

    return [
        (site, section(site, made) if isinstance(made, Briefing) else made)
        for site, made in brief(records, options)
    ]


def section_of(
    briefing: Briefing, nameplate: Nameplate, templates: Environment, issues: Issues | None = None
) -> Section:
    label, where = site_label(briefing.outlook.site, nameplate.name), whereabouts(nameplate)
    anchor = "s" + hashlib.sha256(briefing.outlook.site.encode()).hexdigest()[:10]
    template = templates.get_template("site.html")
    html = template.render(
        briefing=briefing, label=label, whereabouts=where, anchor=anchor, issues=issues
    )
    return Section(briefing, label, where, anchor, html)


@cache
def _templates() -> Environment:
    return new_environment()


def new_environment() -> Environment:
    """The templates, with the words and numbers that they call on."""
    templates = Environment(
        loader=PackageLoader("forebay.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(charts=charts, drawn=drawn, values_of=None)
    templates.globals.update(say=wording, say_days=day_wording)
    templates.globals.update(say_why=predictor_wording, zip=zip, scale=figures.Scale.of)
    templates.globals.update(numbers=figures.numbers, change=figures.change, rounding=rounding)
    templates.filters.update(percent=figures.percent, share=figures.share, unit=unit_text)
    templates.globals.update(headline=headline_wording.headline, against=figures.against)
    templates.filters.update(visible=visible, chance=figures.chance, css_text=figures.css_text)
    templates.tests.update(unknown=math.isnan)
    return templates
