"""The quick way to split a table, if each line is one full row: by arrays, not line by line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forebay_core.arrays import Floats, Ints

_LONGEST_CELL = 64
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], dtype="<u8")
_EXACT_DIGITS = 15
"""So many digits and their power of ten are exact as floats, and then their quotient is right."""
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])


@dataclass(frozen=True)
class EvenRows:
    letters: NDArray[np.uint8]
    """The text, with room after it to read any cell in words of eight bytes."""
    starts: Ints
    """[row, column]"""
    sizes: Ints

    @classmethod
    def of(cls, text: bytes, start: int, separator: str, width: int) -> "EvenRows | None":
        """The rows from `start` on. None if they are uneven, or a cell is long or holds a quote."""
        end = len(text)
        while end > start and text[end - 1] == ord("\n"):
            end -= 1
        letters = np.zeros(end - start + 1 + _LONGEST_CELL, dtype=np.uint8)
        letters[: end - start] = np.frombuffer(text, dtype=np.uint8)[start:end]
        letters[end - start] = ord("\n")
        is_end = letters == ord("\n")
        count = np.count_nonzero(is_end)
        is_end |= letters == ord(separator)
        ends = np.flatnonzero(is_end)
        if ends.size != count * width or (letters[ends[width - 1 :: width]] != ord("\n")).any():
            return None
        starts = np.append(0, ends[:-1] + 1)
        sizes = np.subtract(ends, starts, out=ends)
        if separator == " " and (not sizes.all() or text.find(b"\t", start) >= 0):
            return None
        if text.find(b'"', start) >= 0:
            is_quote = letters == ord('"')
            quoted = is_quote[starts] & is_quote[starts + sizes - 1] & (sizes > 1)
            if 2 * np.count_nonzero(quoted) != np.count_nonzero(is_quote):
                return None
            starts, sizes = starts + quoted, sizes - 2 * quoted
        if sizes.max() > _LONGEST_CELL:
            return None
        return cls(letters, starts.reshape(-1, width), sizes.reshape(-1, width))

    def cells(self, places: list[int]) -> NDArray[np.bytes_]:
        """Those columns, one under another, in a width that is a multiple of eight."""
        starts, sizes = (each.T[places].ravel() for each in (self.starts, self.sizes))
        at_any_byte = np.ndarray((self.letters.size - 7,), "<u8", self.letters, strides=(1,))
        words = np.empty((starts.size, max(-(-sizes.max() // 8), 1)), dtype="<u8")
        for place, word in enumerate(words.T):
            wanted = _FIRST_BYTES.take(sizes - 8 * place, mode="clip")
            np.bitwise_and(at_any_byte[8 * place :][starts], wanted, out=word)
        return words.view(f"S{words[0].nbytes}")[:, 0]

    def numbers(self, places: list[int]) -> Floats | None:
        """[column, row], NaN where empty. None unless all are finite, with a point for decimals."""
        cells, sizes = self.cells(places), self.sizes.T[places].ravel()
        letters = cells.view(np.uint8).reshape(cells.size, -1)
        numbers, is_plain = _decimals(letters[:, : min(sizes.max(), _EXACT_DIGITS)], sizes)
        numbers[sizes == 0] = np.nan
        others = np.flatnonzero(~is_plain & (sizes > 0))
        try:
            numbers[others] = cells[others].astype(float)
        except ValueError:
            return None
        if not np.isfinite(numbers[others]).all() or (letters[others] == ord("_")).any():
            return None
        return numbers.reshape(len(places), -1)


def _decimals(letters: NDArray[np.uint8], sizes: Ints) -> tuple[Floats, NDArray[np.bool_]]:
    """The number in each row of letters, and whether that is all digits but for one point."""
    whole = np.zeros(len(letters))
    digits, points, decimals = np.zeros((3, len(letters)), dtype=np.uint8)
    for column in np.ascontiguousarray(letters.T):
        digit = column - np.uint8(ord("0"))
        is_digit = digit < 10
        whole *= 1 + np.uint8(9) * is_digit
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & (points > 0)
        points += column == ord(".")
    return whole / _POWERS_OF_TEN[decimals], (digits + points == sizes) & (digits > 0) & (
        points < 2
    )
