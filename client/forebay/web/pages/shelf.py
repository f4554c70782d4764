"""What pages are made from, kept between two makings."""

import threading
from collections.abc import Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

from cachetools import LRUCache

Thing = TypeVar("Thing")


class Shelf(Generic[Thing]):
    """Holds the things last used, and any other for as long as an open page holds it too.

    It knows nothing of rights: ask only for a site that the caller has just been given.
    """

    def __init__(self, recent: int) -> None:
        self._recent: LRUCache[Hashable, Thing] = LRUCache(recent)
        self._all: WeakValueDictionary[Hashable, Thing] = WeakValueDictionary()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Thing | None:
        with self._lock:
            return self._all.get(key)

    def put(self, key: Hashable, thing: Thing) -> Thing:
        with self._lock:
            self._recent[key] = self._all[key] = thing
        return thing
