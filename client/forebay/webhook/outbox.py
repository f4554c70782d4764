"""What a sender remembers between runs: its cursor, what it has said, and what it has yet to post.

It is a SQLite file, so that the three move together and only one process can hold them. A message
is stored before it is first posted, so a repeat has the same id and the same bytes.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from forebay.labels import site_label
from forebay_core.contract.alerts import Alert, AlertList
from forebay_core.errors import ForebayError, InvalidInputError

_APPLICATION_ID = int.from_bytes(b"FbAl")
_SETTING_UP = (
    "CREATE TABLE marks (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE said (site TEXT, rule_id TEXT, alert TEXT, PRIMARY KEY (site, rule_id))",
    "CREATE TABLE queue (place INTEGER PRIMARY KEY, id TEXT UNIQUE, site TEXT, rule_id TEXT, body)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
)
_HEADINGS = {"raised": "Alert", "cleared": "Cleared", "unknown": "Not watched"}
_GONE = "The store no longer lists this alert, as may happen after a restore or an upgrade: "


class Message(NamedTuple):
    id: str
    site: str
    rule_id: str
    body: str
    """In JSON."""

    @classmethod
    def of(cls, alert: Alert, cursor: str = "") -> "Message":
        """A change from the log gets the same id from any sender. Another needs the `cursor`."""
        identity = [alert.site, alert.rule_id, alert.state, alert.revision, alert.time, cursor]
        key = sha256(json.dumps(identity).encode()).hexdigest()[:32]
        place = site_label(alert.site, alert.name)
        fields = {"id": key, **alert.model_dump(exclude={"rule"})}
        fields["text"] = f"{_HEADINGS[alert.state]} at {place}. {alert.text}"
        fields["rule"] = alert.rule.model_dump(exclude_defaults=True)
        return cls(key, alert.site, alert.rule_id, json.dumps(fields))


class Outbox:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explained():
            self._file = sqlite3.connect(path.absolute(), timeout=0, isolation_level=None)
        try:
            with self._changing():
                self._set_up()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def mark(self, name: str) -> str:
        with self._explained():
            row = self._file.execute("SELECT value FROM marks WHERE name = ?", [name]).fetchone()
        return str(row[0]) if row else ""

    def set_mark(self, name: str, value: str) -> None:
        with self._explained():
            self._file.execute("REPLACE INTO marks VALUES (?, ?)", [name, value])

    def take_in(self, found: AlertList) -> None:
        """Queue the changes, and then whatever else the receiver needs to know what holds now.

        That is all of it on a first start, and the difference after a restore or a new model.
        """
        with self._changing():
            rows = self._file.execute("SELECT site, rule_id, alert FROM said")
            said = {(site, rule): Alert.model_validate_json(text) for site, rule, text in rows}

            def say(alert: Alert, cursor: str = "") -> None:
                key = alert.site, alert.rule_id
                if alert.is_news_after(said.get(key)):
                    said[key] = alert
                    self._queue(alert, cursor)

            for alert in found.changes:
                say(alert)
            listed = {(alert.site, alert.rule_id): alert for alert in found.alerts}
            for key, old in list(said.items()):
                if key not in listed:
                    ending = {"state": "cleared", "text": _GONE + old.text}
                    say(old.model_copy(update=ending), found.cursor)
            for alert in found.alerts:
                say(alert, found.cursor)
            self.set_mark("cursor", found.cursor)

    def waiting(self) -> list[Message]:
        """Oldest first."""
        with self._explained():
            rows = self._file.execute("SELECT id, site, rule_id, body FROM queue ORDER BY place")
            return [Message(*row) for row in rows]

    def remove(self, message: Message) -> None:
        with self._explained():
            self._file.execute("DELETE FROM queue WHERE id = ?", [message.id])

    def _queue(self, alert: Alert, cursor: str) -> None:
        run, key = self._file.execute, (alert.site, alert.rule_id)
        run("INSERT OR IGNORE INTO queue VALUES (NULL, ?, ?, ?, ?)", Message.of(alert, cursor))
        if alert.state == "cleared":
            run("DELETE FROM said WHERE site = ? AND rule_id = ?", key)
        else:
            run("REPLACE INTO said VALUES (?, ?, ?)", (*key, alert.model_dump_json()))

    def _set_up(self) -> None:
        run = self._file.execute
        if not run("SELECT 1 FROM sqlite_master").fetchone():
            for statement in _SETTING_UP:
                run(statement)
        if run("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise self._not_ours()
        # The lock of this transaction is then held until the process ends, however it ends.
        run("PRAGMA locking_mode = EXCLUSIVE")

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._explained(), self._file:
            self._file.execute("BEGIN EXCLUSIVE")
            yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
                raise self._not_ours() from None
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise ForebayError(
                    f"{self.path} is in use by another run. Let that end, or if it serves another "
                    "webhook, give this one a --state file of its own."
                ) from None
            raise ForebayError(
                f"{self.path} cannot be used ({error}). Check its folder, rights and disk."
            ) from None

    def _not_ours(self) -> InvalidInputError:
        return InvalidInputError(
            f"{self.path} is not a state file of `forebay alerts`, and was left as it is. Give "
            "--state another name."
        )
