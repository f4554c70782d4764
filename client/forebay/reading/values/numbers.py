"""Numbers with any decimal and thousands marks into flows, with NaN for what is missing."""

import re

import numpy as np

from forebay.reading import DecimalMark
from forebay.reading.source import Source, quoted
from forebay.reading.values.cells import Cells
from forebay_core.arrays import Floats
from forebay_core.wording import counted

# The second line is the US Geological Survey's reasons for a gap. Its "Dry" and "ZFl" are not
# here: they may mean zero.
_MISSING_WORDS = frozenset(
    (
        *("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "missing", "m", "\\n"),
        *("ice", "eqp", "bkw", "dis", "fld", "mnt", "rat", "ssn", "tst"),
        *("art", "brt"),  # California's "above" and "below the rating table".
        *(
            "gap",
            "no data",
            "no record",
            "nodata",
            "n.d.",
            "s/d",
            "sin dato",
            "sem dado",
            "falha",
            "lacune",
        ),
        *("lücke", "luecke", "fehlt", "manquant", "mancante", "saknas", "mangler"),
    )
)
_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99)
_AGENCY_CODES = (-901, -902, -777, -7777, -888, -8888)
_LONG_CODES = (-99_999, -999_999, -9_999_999)


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = (
        rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    )
    return re.compile(
        rf"[+-]?(?:(?:\d+(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?"
        rf"|(?:{groups})(?:{decimal}\d*)?)",
        re.ASCII,
    )


_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {
    ".": _grammar(r"\.", ","),
    ",": _grammar(",", r"\."),
}
_TYPOGRAPHY = str.maketrans("−–\u202f\u2009’０１２３４５６７８９．－", "--  '0123456789.-")
_LEDGER_NEGATIVE = re.compile(r"\((\d[\d., ]*)\)|(\d[\d., ]*)-")
_MARKED = re.compile(r"(.*\d)(?: ?\*| [EAB])")
"""Yearbooks mark an estimate, a partial day and ice in this way."""
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def read_numbers(
    source: Source, cells: Cells, decimal: DecimalMark | None, usual: DecimalMark | None
) -> Floats:
    """A flow for each row. Where 1.234 could be read two ways, `usual` is the decimal mark."""
    spelled = {text: _plain(text) for text in cells.texts if not is_missing_word(text)}
    mark = decimal or _evident_mark(source, cells, spelled, usual)
    values = np.full(len(cells.texts), np.nan)
    for code, text in enumerate(cells.texts):
        if text not in spelled:
            continue
        if not _GRAMMARS[mark].fullmatch(spelled[text]):
            raise source.error(_not_a_number(source.noun, text, mark), cells.line_of(text))
        values[code] = float(spelled[text].translate(_TO_PLAIN[mark]))
    counts = np.bincount(cells.codes, minlength=len(cells.texts))
    for text, count in zip(cells.texts, counts.tolist(), strict=True):
        if text and text not in spelled:
            rows = counted(count, "row") + " of the whole file" * bool(source.asked)
            source.notes.append(f"Took {quoted(text)} as missing in {rows}.")
    # Some tables put estimates in brackets, so this reading is never silent.
    if ledger := next(filter(_LEDGER_NEGATIVE.fullmatch, spelled), None):
        source.notes.append(
            f"{source.noun.title()}s written like {quoted(ledger)} were read as negative."
        )
    if marked := next((t for t in spelled if t[-1] in "*EAB" and _MARKED.fullmatch(t)), None):
        source.notes.append(f"Left out the mark after {source.noun}s such as {quoted(marked)}.")
    return values[cells.codes]


def _plain(text: str) -> str:
    number = text if text.isascii() else text.translate(_TYPOGRAPHY)
    if number[-1:] in "*EAB" and (marked := _MARKED.fullmatch(number)):
        number = marked[1]
    negative = _LEDGER_NEGATIVE.fullmatch(number)
    return f"-{negative[1] or negative[2]}" if negative else number


def _evident_mark(
    source: Source, cells: Cells, spelled: dict[str, str], usual: DecimalMark | None
) -> DecimalMark:
    doubtful = []
    for text, number in spelled.items():
        marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(number)]
        if len(marks) == 1:
            if marks == [","]:
                source.notes.append(f"The decimal mark is a comma, as in {quoted(text)}.")
            return marks[0]
        if marks and ("." in number or "," in number):
            doubtful.append(text)
    for text in doubtful:
        if code := re.fullmatch(r"-999([.,])000", text):
            return "." if code[1] == "." else ","
    for text in doubtful:
        if usual is None or usual not in text:
            raise source.error(
                f"the mark in {quoted(text)} could be for decimals or for thousands, and no other "
                f"{source.noun} settles it. Name the decimal mark: --decimal . or --decimal ,",
                cells.line_of(text),
            )
    return usual or "."


def _not_a_number(noun: str, text: str, mark: DecimalMark) -> str:
    if any(grammar.fullmatch(text) for grammar in _GRAMMARS.values()):
        return (
            f'the {noun} {quoted(text)} does not fit "{mark}" as the decimal mark. '
            f"Write all {noun}s with one mark, the one that --decimal names if you give it."
        )
    kind = "finite number" if re.fullmatch(r"[+-]?(inf(inity)?|∞)", text.lower()) else "number"
    return (
        f"the {noun} {quoted(text)} is not a {kind}. "
        "Correct it, or leave it empty if it is missing."
    )


def is_figure(text: str) -> bool:
    """Whether it is a number, with either decimal mark."""
    return any(grammar.fullmatch(_plain(text)) for grammar in _GRAMMARS.values())


def is_missing_word(text: str) -> bool:
    return text.lower() in _MISSING_WORDS or not text.strip("-–—*?.")


def codes_among(flows: Floats) -> dict[float, bool]:
    """The codes such as -999 among one site's flows, each with whether it is a real flow there.

    It is if other negative flows reach half its size, and it recurs little more than they do.
    """
    values, counts = np.unique(flows[flows < 0], return_counts=True)
    is_code = np.isin(values, _CODES + _AGENCY_CODES + _LONG_CODES)
    lowest, commonest = values[~is_code].min(initial=0), counts[~is_code].max(initial=0)
    return {
        float(code): bool(lowest <= code / 2 and count <= commonest + 1)
        for code, count in zip(values[is_code], counts[is_code], strict=True)
    }
