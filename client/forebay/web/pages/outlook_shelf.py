"""The outlooks that pages show: each made once for all who ask the same, and kept for a while."""

import asyncio
import math
from collections.abc import Hashable
from dataclasses import dataclass

from cachetools import LRUCache

from forebay.web.pages.layout import render
from forebay.web.pages.outlook import Order
from forebay.web.pages.worker import worker_for
from forebay_core.errors import ForebayError

_KEPT = 200


@dataclass
class Place:
    """Of one site's outlook under one setting of the controls."""

    html: str | None = None
    made_from: Hashable = None
    read_at: float = -math.inf
    making: asyncio.Task[None] | None = None

    def catch_up(self, order: Order, state: Hashable, read_at: float) -> asyncio.Task[None] | None:
        """Work that must end before `html` can be of this state. None if it is, or of a later.

        One is made at a time, so a burst of writes skips the states in between.
        """
        if self.made_from == state or self.read_at > read_at:
            return None
        self.making = self.making or asyncio.create_task(self._make(order, state, read_at))
        return self.making

    async def _make(self, order: Order, state: Hashable, read_at: float) -> None:
        try:
            self.html = await worker_for(order.record.site).outlook_html(order)
        except ForebayError as error:
            self.html = render("no_outlook.html", error=error)
        finally:
            self.making = None
        self.made_from, self.read_at = state, read_at


class OutlookShelf:
    """It knows nothing of rights: ask only for a site that the caller has just been given."""

    def __init__(self) -> None:
        self._places: LRUCache[Hashable, Place] = LRUCache(_KEPT)

    def place(self, site: str, controls: Hashable) -> Place:
        return self._places.setdefault((site, controls), Place())
