"""From the store to the outbox, and from there to the webhook. Either side may be down."""

import json
import time
from collections.abc import Callable

from forebay.client import Client
from forebay.feeds.web import LONGEST_WAIT, RETRY_PAUSES
from forebay.webhook.outbox import Message, Outbox
from forebay.webhook.posting import Failure, Webhook
from forebay_core.errors import ForebayError, InvalidInputError, UnavailableError

_LONGEST_RETRY_AFTER = 3_600.0
_PAUSES = (*RETRY_PAUSES, 15.0, 30.0, 60.0)
"""After each failure in a row. The last is repeated."""


class Relay:
    def __init__(
        self, client: Client, outbox: Outbox, webhook: Webhook, tell: Callable[[str], None]
    ) -> None:
        self._client, self._outbox, self._webhook, self._tell = client, outbox, webhook, tell
        self._failures = 0
        self._store_trouble = ""
        self._refused_until: dict[str, float] = {}
        # The webhook's own wish to be left alone outlasts the run that heard it.
        asked = float(outbox.mark("quiet until") or 0) - time.time()
        self._quiet_until = time.monotonic() + min(asked, _LONGEST_RETRY_AFTER)

    def skip(self, message_id: str) -> None:
        """Give a message up for good."""
        for message in self._outbox.waiting():
            if message.id == message_id:
                self._tell(f"Skipped {_in_words(message)}")
                self._outbox.remove(message)
                return
        raise InvalidInputError(f"No message {message_id!r:.40} is waiting. Leave out --skip.")

    def run_once(self) -> None:
        """Send what there is, with a few retries. It is an error if anything may be left."""
        self._collect()
        for _ in range(len(RETRY_PAUSES) + 1):
            if self._wait() > LONGEST_WAIT or not self._outbox.waiting():
                break
            time.sleep(self._wait())
            failure = self._deliver()
            if failure is None or not failure.may_pass:
                break
        if left := len(self._outbox.waiting()):
            wait = self._wait()
            asks = f" The webhook asks for a pause of {wait:,.0f} s." if wait > LONGEST_WAIT else ""
            raise ForebayError(
                f"{left:,} message(s) were not delivered, and wait in {self._outbox.path} for the "
                f"next run.{asks}"
            )
        if self._store_trouble:
            raise UnavailableError("The alerts could not be read. The next run will catch up.")

    def run_forever(self, interval: float) -> None:
        while True:
            self._collect()
            if not self._wait():
                self._deliver()
            time.sleep(min(interval, self._wait() or interval))

    def _wait(self) -> float:
        return max(0.0, self._quiet_until - time.monotonic())

    def _collect(self) -> None:
        try:
            found = self._client.alerts(after=self._outbox.mark("cursor"))
        except UnavailableError as error:
            if not self._store_trouble:
                self._tell(str(error))
            self._store_trouble = str(error)
            return
        if self._store_trouble:
            self._tell("The alerts can be read again.")
        self._store_trouble = ""
        self._outbox.take_in(found)

    def _deliver(self) -> Failure | None:
        """Post in order until the webhook fails. A refused message holds up only its own rule."""
        held_up = set()
        for message in self._outbox.waiting():
            rule = message.site, message.rule_id
            if rule in held_up or time.monotonic() < self._refused_until.get(message.id, 0):
                held_up.add(rule)
                continue
            failure = self._webhook.post(message)
            if failure is None:
                self._outbox.remove(message)
                self._failures = 0
                self._tell(f"Sent {_in_words(message)}")
            elif failure.is_about_the_message:
                held_up.add(rule)
                self._refused_until[message.id] = time.monotonic() + LONGEST_WAIT
                self._tell(
                    f"{failure.text} to {_in_words(message)}\nIt is kept and will be tried again, "
                    f"and its rule's later changes wait for it. --skip {message.id} gives it up."
                )
            else:
                self._back_off(failure)
                return failure
        return None

    def _back_off(self, failure: Failure) -> None:
        asked = min(failure.retry_after, _LONGEST_RETRY_AFTER)
        if asked > 0:
            self._outbox.set_mark("quiet until", str(time.time() + asked))
        pause = _PAUSES[min(self._failures, len(_PAUSES) - 1)]
        self._quiet_until = time.monotonic() + max(pause, asked)
        self._failures += 1
        self._tell(f"{failure.text} Every message is kept, and will be tried again.")


def _in_words(message: Message) -> str:
    return f"{message.id}: {json.loads(message.body)['text']}"
