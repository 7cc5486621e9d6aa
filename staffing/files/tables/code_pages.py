"""The text of a table file, in whatever code page it was saved."""

import codecs
import re
from itertools import islice
from pathlib import Path

from staffing.files.tables.table import Table
from staffing.files.text import decoded
from staffing.model.core.errors import refuse

_WESTERN = "cp1252"
_CODE_PAGES = {
    _WESTERN: "Western European",
    "cp1250": "Central European",
    "iso8859-2": "Central European",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp949": "Korean",
    "cp850": "Western European, DOS",
    "mac-roman": "Western European, Mac",
}
_LATIN = (_WESTERN, "cp1250", "iso8859-2", "cp1254", "cp1257")
_CELLS_SAMPLED = 20_000
_CELL = re.compile(rb'[^\0-\x1f,;"]+')
# What no Western text has: a sign inside a word, or a word of accented letters only.
_NOT_WESTERN = re.compile(
    r"[^\W\d][¡-©«-¬®-³µ¶¸¹»-¿×÷ƒ†‡ˆ‰˜„‚‹›\ufffd][^\W\d]|[^\0-\x7f\xa0]{3}"  # noqa: RUF001
    r"|(?<![A-Za-z\x80-\uffff])[^\0-\x7f\xa0]{2}(?![A-Za-z])|\ufffd|[a-z][¹³¿¾]|[£¥][A-Za-zÀ-ÿ]"
)


def text_of(data: bytes, table: Table) -> str:
    """Decode a file. If its code page has to be guessed, the table gets a note."""
    encoding = table.format.encoding
    try:
        return decoded(data, table.path, encoding)
    except UnicodeError:
        if encoding:
            fix = f"the text is not in {encoding}; correct {table.setting('encoding')}"
            raise refuse(fix, source=str(table.path)) from None
    if b"\0" in data:  # damaged UTF-16, or no text at all
        return _with_western_bytes(data, table.path)
    taken, *others = _likeliest(data)
    fix = table.settle("encoding", others[:1], "save it as UTF-8")
    more = "" if table.settings is None else ", or whichever it has"
    table.note(
        f"It is not UTF-8, and was read as {taken} ({_CODE_PAGES[taken]}). "
        f"If names look wrong, {fix}{more}."
    )
    if taken == _WESTERN:
        return _with_western_bytes(data, table.path)
    return decoded(data, table.path, taken, "replace")


def _likeliest(data: bytes) -> list[str]:
    """Two code pages or more, the likeliest first."""
    import chardet

    beyond_ascii = (cell[0] for cell in _CELL.finditer(data) if not cell[0].isascii())
    cells = list(dict.fromkeys(islice(beyond_ascii, _CELLS_SAMPLED)))
    unread = [cell for cell in cells if cell.decode("utf-8", "ignore").encode() != cell]
    if len(unread) * 2 <= len(cells):  # UTF-8 with a few stray bytes
        return [_WESTERN, "cp1250"]
    sample = b" ".join(unread)
    looks_western = not _NOT_WESTERN.search(sample.decode(_WESTERN, "replace"))
    candidates = _LATIN if looks_western else list(_CODE_PAGES)
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=candidates)
    scores = {
        name: guess["confidence"]
        for guess in reversed(guesses)
        if guess["encoding"] and (name := codecs.lookup(guess["encoding"]).name) in candidates
    }
    if looks_western:  # a few letters prove little, so another code page must be well ahead
        scores[_WESTERN] = 1.5 * scores.get(_WESTERN, 0) + 0.01
    ranked = sorted(scores, key=lambda name: (-scores[name], candidates.index(name)))
    return list(dict.fromkeys([*ranked, _WESTERN, "cp1250"]))


def _with_western_bytes(data: bytes, path: Path) -> str:
    """What is not UTF-8 is taken for Windows-1252, since files get pieced together from both."""
    western = {0xDC00 + n: bytes([n]).decode(_WESTERN, "replace") for n in range(128, 256)}
    try:
        return decoded(data, path, errors="surrogateescape").translate(western)
    except UnicodeError:
        raise refuse("the text is cut off or damaged; save it again", source=str(path)) from None
