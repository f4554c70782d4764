"""The cascade's page, for a caller whose token covers all of its sites."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass

from cachetools import TTLCache
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.requests import HTTPConnection

from forebay.page.cascade import cascade_title
from forebay.web.callers import service_for, token_of
from forebay.web.pages.layout import Content, render
from forebay.web.pages.outlook import CascadeOrder
from forebay.web.pages.places import Places
from forebay.web.pages.present import Held, Reader
from forebay_core.arrays import plain
from forebay_core.contract.cascade import PlantStorage
from forebay_core.contract.plants import Cascade
from forebay_core.contract.requests import GetSiteRequest
from forebay_core.contract.results import Site
from forebay_core.contract.service import Service
from forebay_core.errors import ForbiddenSiteError, InvalidInputError, SiteNotFoundError
from forebay_core.operation.briefing.options import CascadeBriefingOptions

_DIGITS = 15
_LINKS_KEPT, _LINK_SECONDS = 1_000, 60


@dataclass(frozen=True)
class _Form:
    """The load and the storages as they were typed, or else as the front was started with."""

    load: str
    storages: dict[str, str]

    @classmethod
    def of(cls, query: QueryParams, start: CascadeBriefingOptions) -> "_Form":
        given = {one.plant: plain(one.storage, _DIGITS) for one in start.storages}
        names = (one.plant for one in start.cascade.plants if one.is_reservoir)
        return cls(
            query.get("load", ",".join(plain(load, _DIGITS) for load in start.load)).strip(),
            {name: query.get(f"storage:{name}", given.get(name, "")).strip() for name in names},
        )

    def options(self, cascade: Cascade) -> CascadeBriefingOptions:
        loads = self.load.split(",") if self.load else []
        storages = (
            PlantStorage(plant=name, storage=_number(f'The storage of "{name}"', text))
            for name, text in self.storages.items()
            if text
        )
        return CascadeBriefingOptions(
            cascade=cascade,
            load=tuple(_number("A load", text) for text in loads),
            storages=tuple(storages),
        )


def _number(what: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InvalidInputError(f"{what} is {text!r:.40}. Give a number, as in 1250.5.") from None


class CascadePage:
    def __init__(self, start: CascadeBriefingOptions) -> None:
        self._start = start
        # Made afresh, so that no message names a file of this machine.
        self._cascade = Cascade(plants=start.cascade.plants, intervening=start.cascade.intervening)
        self._reader, self._places = Reader(len(self._cascade.sites)), Places()
        self._links: TTLCache[str, str] = TTLCache(_LINKS_KEPT, _LINK_SECONDS)
        self._lock = threading.Lock()

    def link_text(self, request: HTTPConnection) -> str:
        """What the overview calls the page. Empty for a caller who may not see it."""
        with self._lock:
            text = self._links.get(token := token_of(request))
        if text is None:
            text = ""
            with suppress(ForbiddenSiteError):
                self._sites(service_for(request))
                text = cascade_title(self._cascade)
            with self._lock:
                self._links[token] = text
        return text

    async def view(self, request: HTTPConnection) -> Content:
        read_at = time.monotonic()
        held = await run_in_threadpool(self._held, service_for(request))
        title, form = cascade_title(self._cascade), _Form.of(request.query_params, self._start)

        def controls(error: InvalidInputError | None) -> str:
            plants = self._cascade.plants
            return render("cascade_form.html", title=title, form=form, plants=plants, error=error)

        try:
            options = form.options(self._cascade)
        except InvalidInputError as error:
            return Content(title, (controls(error), ""), 400)
        order = CascadeOrder([one.record for one in held], options)
        state = tuple(one.site for one in held)
        place = self._places.of("", (options.load, options.storages))
        html, unfinished = await place.for_page(request, order, state, read_at)
        return Content(title, (controls(None), html), unfinished=unfinished, sources=place)

    def _held(self, service: Service) -> list[Held]:
        sites = self._sites(service)
        self._cascade.check_sites([one.site for one in sites])
        return [self._reader.at_its_revision(service, site) for site in sites]

    def _sites(self, service: Service) -> list[Site]:
        """Those that exist. The server refuses any beyond the token, whether it exists or not."""
        sites = []
        for site in self._cascade.sites:
            with suppress(SiteNotFoundError):
                sites.append(service.get_site(GetSiteRequest(site=site)))
        return sites
