"""Processes that make outlooks, so that hindcasts and charts never hold the server's interpreter.

One reads orders from its standard input and answers on its standard output. It ends when that
input does, and so with its parent, however the parent ends.
"""

import asyncio
import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from queue import SimpleQueue

from forebay.web.pages.outlook import AnyOrder, Order, outlook_html, prepare_next, warm_up
from forebay_core.cancellation import while_wanted
from forebay_core.errors import ForebayError

_MOST_WORKERS = 3
_MOST_PREPARED = 50
_PROGRAM = "from forebay.web.pages.worker import serve; serve()"


class Worker:
    def __init__(self) -> None:
        self._waiting: SimpleQueue[tuple[AnyOrder, Future[str]]] = SimpleQueue()
        self._process, self._is_wanted = _started(), True
        # Unlike an executor's, this thread does not hold up the end of the program.
        threading.Thread(target=self._take_turns, name="forebay-outlooks", daemon=True).start()
        atexit.register(self._close)

    async def outlook_html(self, order: AnyOrder) -> str:
        answer: Future[str] = Future()
        self._waiting.put((order, answer))
        return await asyncio.wrap_future(answer)

    def _take_turns(self) -> None:
        while True:
            order, future = self._waiting.get()
            if future.set_running_or_notify_cancel():
                answer = self._answer(order)
                if isinstance(answer, str):
                    future.set_result(answer)
                else:
                    future.set_exception(answer)

    def _answer(self, order: AnyOrder) -> str | ForebayError:
        """A process that has stopped is replaced, and asked once more."""
        for _ in range(2):
            with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                return self._exchange(order)
            with suppress(OSError):
                self._end_process()
                if self._is_wanted:
                    self._process = _started()
        return ForebayError("The process that draws outlooks keeps stopping.")

    def _close(self) -> None:
        self._is_wanted = False
        self._end_process()

    def _end_process(self) -> None:
        with suppress(BrokenPipeError), self._process:
            self._process.kill()

    def _exchange(self, order: AnyOrder) -> str | ForebayError:
        orders, answers = self._process.stdin, self._process.stdout
        assert orders is not None
        assert answers is not None
        pickle.dump(order, orders)
        orders.flush()
        answer: str | ForebayError = pickle.load(answers)
        return answer


@cache
def workers() -> tuple[Worker, ...]:
    """Started at the first call, and shared by all the fronts of this process."""
    return tuple(Worker() for _ in range(min(max((os.cpu_count() or 1) // 2, 1), _MOST_WORKERS)))


def worker_for(site: str) -> Worker:
    """Always the same one, which keeps the site's hindcasts and charts."""
    return workers()[hash(site) % len(workers())]


def _started() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        # Ctrl-C is for the parent.
        start_new_session=True,
    )


def serve() -> None:
    """The worker's own loop."""
    orders: SimpleQueue[AnyOrder] = SimpleQueue()
    threading.Thread(target=_read_orders, args=(orders,), daemon=True).start()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    unprepared: deque[Order] = deque(maxlen=_MOST_PREPARED)
    warm_up()
    gc.freeze()  # A collection would otherwise go through all that was imported, and stall a page.
    while True:
        while unprepared and orders.empty():
            with while_wanted(orders.empty), suppress(ForebayError):
                prepare_next(unprepared[-1])
            if orders.empty():
                unprepared.pop()
        order = orders.get()
        pickle.dump(answer := _answer_to(order), answers)
        answers.flush()
        if isinstance(answer, str) and isinstance(order, Order):
            others = [one for one in unprepared if one.record.site != order.record.site]
            unprepared = deque([*others, order], _MOST_PREPARED)


def _read_orders(orders: SimpleQueue[AnyOrder]) -> None:
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _answer_to(order: AnyOrder) -> str | ForebayError:
    try:
        return outlook_html(order)
    except ForebayError as error:
        return error
    except Exception:
        traceback.print_exc()
        return ForebayError("The outlook could not be drawn. The server's log says why.")
