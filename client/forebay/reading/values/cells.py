"""A column of a table, as every format hands it to the date and number stages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forebay_core.arrays import Bools, Ints

_LONG_RUN = 4
_LIKELY_TEXTS = 1024
"""Left to itself, pandas makes room for every cell to differ, which is slow to search."""


@dataclass(frozen=True)
class Cells:
    """Row `i` holds `texts[codes[i]]`, so that each distinct text is parsed only once."""

    texts: list[str]
    codes: Ints
    lines: Ints

    @classmethod
    def of(cls, cells: "Sequence[str] | pd.Series[str]", lines: Ints) -> "Cells":
        """The cells with plain spaces, and none at either end."""
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
        return cls(distinct.tolist(), codes, lines).rewritten(_trimmed)

    @classmethod
    def of_bytes(cls, cells: NDArray[np.bytes_], lines: Ints) -> "Cells":
        """As `of`, from UTF-8 of a fixed width. It is quick as it compares 8 bytes at a time."""
        words = cells.view(np.uint64).reshape(cells.size, -1).T
        is_new = np.logical_or.reduce([word[1:] != word[:-1] for word in words])
        if np.count_nonzero(is_new) < cells.size // _LONG_RUN:
            # A site's rows come together, so only the first of each run needs to be looked up.
            starts = np.append(0, np.flatnonzero(is_new) + 1)
            runs = cls.of_bytes(cells[starts], lines[starts])
            return cls(runs.texts, np.repeat(runs.codes, np.diff(starts, append=cells.size)), lines)
        codes = _codes_of(words)
        rows = np.empty(codes.max() + 1, dtype=np.int64)
        rows[codes] = np.arange(cells.size)
        joined = b"\0".join(cells[rows].tolist()).decode()
        found = cls(joined.split("\0"), codes, lines)
        return found if joined.split() == [joined] else found.rewritten(_trimmed)

    @classmethod
    def stacked(cls, columns: "Sequence[Cells]") -> "Cells":
        """Several columns, one under another."""
        if len(columns) == 1:
            return columns[0]
        texts = [text for column in columns for text in column.texts]
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        starts = np.cumsum([0, *(len(column.texts) for column in columns[:-1])])
        codes = [column.codes + start for column, start in zip(columns, starts, strict=True)]
        lines = np.concatenate([column.lines for column in columns])
        return cls(distinct.tolist(), merged[np.concatenate(codes)], lines)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def rewritten(self, rewrite: Callable[[str], str]) -> "Cells":
        texts = [rewrite(text) for text in self.texts]
        if texts == self.texts:
            return self
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        return Cells(distinct.tolist(), merged[self.codes], self.lines)

    def select(self, rows: Bools) -> "Cells":
        codes, used = pd.factorize(self.codes[rows])
        return Cells([self.texts[code] for code in used], codes, self.lines[rows])

    def where(self, test: Callable[[str], object]) -> Bools:
        passed = np.array([bool(test(text)) for text in self.texts], dtype=bool)
        return passed[self.codes] if passed.any() else np.zeros(self.codes.size, dtype=bool)

    def line_of(self, text: str) -> int:
        """The first line that holds `text`."""
        return int(self.lines[np.argmax(self.codes == self.texts.index(text))])


def _codes_of(words: NDArray[np.uint64]) -> Ints:
    """A code for each cell, the same where all its words are. `words` has a column a cell."""
    codes: Ints = pd.factorize(words[0], size_hint=_LIKELY_TEXTS)[0]
    for word in filter(np.any, words[1:]):
        own, distinct = pd.factorize(word, size_hint=_LIKELY_TEXTS)
        codes, _ = pd.factorize(codes * distinct.size + own, size_hint=_LIKELY_TEXTS)
    return codes


def _trimmed(text: str) -> str:
    return text.replace("\u00a0", " ").strip()
