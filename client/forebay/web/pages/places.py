"""The outlooks that pages show: each made once for all who ask the same, and kept for a while."""

import asyncio
import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial

from starlette.requests import HTTPConnection

from forebay.web.pages.layout import render
from forebay.web.pages.outlook import AnyOrder
from forebay.web.pages.shelf import Shelf
from forebay.web.pages.worker import worker_for
from forebay_core.errors import ForebayError

_KEPT = 200
_PATIENCE_SECONDS = 60
_BROWSERS_PATIENCE_SECONDS = 4
"""A browser is then given the rest of the page, and its outlook follows."""


@dataclass
class Place:
    """Of one site's outlook, or the cascade's, under one setting of the controls."""

    site: str
    html: str | None = None
    made_from: Hashable = None
    read_at: float = -math.inf
    making: asyncio.Task[None] | None = None

    def _catch_up(
        self, order: AnyOrder, state: Hashable, read_at: float
    ) -> asyncio.Task[None] | None:
        """Work that must end before `html` can be of this state. None if it is, or of a later.

        One is made at a time, so a burst of writes skips the states in between.
        """
        if self.made_from == state or self.read_at > read_at:
            return None
        self.making = self.making or asyncio.create_task(self._make(order, state, read_at))
        return self.making

    async def for_page(
        self, request: HTTPConnection, order: AnyOrder, state: Hashable, read_at: float
    ) -> tuple[str | None, asyncio.Task[None] | None]:
        """The last one made, and the work for a newer, which a page that is loading waits for."""
        # With the date, since an outlook says how long ago its record ended.
        catch_up = partial(self._catch_up, order, (state, date.today()), read_at)
        making = catch_up()
        if request.scope["type"] != "http":
            return self.html, making
        is_browser = "text/html" in request.headers.get("accept", "")
        with suppress(TimeoutError):
            async with asyncio.timeout(
                _BROWSERS_PATIENCE_SECONDS if is_browser else _PATIENCE_SECONDS
            ):
                while making:
                    await asyncio.shield(making)
                    making = catch_up()
        return self.html or render("no_outlook.html", error=None), making

    async def _make(self, order: AnyOrder, state: Hashable, read_at: float) -> None:
        try:
            self.html = await worker_for(self.site).outlook_html(order)
        except ForebayError as error:
            self.html = render("no_outlook.html", error=error)
        finally:
            self.making = None
        self.made_from, self.read_at = state, read_at


class Places(Shelf[Place]):
    def __init__(self) -> None:
        super().__init__(_KEPT)

    def of(self, site: str, controls: Hashable) -> Place:
        return self.put((site, controls), self.get((site, controls)) or Place(site))
