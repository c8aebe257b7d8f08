"""Telling a text file's encoding."""

import codecs
import re

from pms.errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "àâäáãåæçèéêëìíîïñòóôöõøœùúûüß"
_SIGNS = "°ºª²½¼¾€£–—‘’“”«»…·×µ\xa0"
_PAIRS = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with a note if its encoding had to be judged."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    chosen = marked or encoding or _wide_encoding(content[:2000])
    if chosen is None and len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:4000].rstrip(b"\0"))) > 3:
        raise InputError(f"{source} is not a table: it is neither text nor a spreadsheet, GIS or Parquet file.")
    try:
        return content.decode(chosen or "utf-8"), []
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if chosen or (_PAIRS.search(content) and not _looks_foreign(_unusual_words(content))):
        raise InputError(
            f"{source}, line {line}: the text is not valid {chosen or 'UTF-8, as other lines are'}. "
            "Correct the line, or name the encoding, as in --encoding cp1252."
        )
    judged = _legacy_encoding(content, source)
    note = f"The text is not UTF-8, and was read as {judged}. If accents look wrong, give --encoding."
    return content.decode(judged, errors="replace"), [note]


def _wide_encoding(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _unusual_words(content: bytes) -> bytes:
    lines = (line for line in content.splitlines() if not line.isascii())
    words = (word for line in lines for word in re.split(rb"[ ,;\t\"]", line) if not word.isascii())
    return b" ".join(dict.fromkeys(word for word, _ in zip(words, range(5000), strict=False)))


def _looks_foreign(words: bytes) -> bool:
    return re.search(rb"[\x80-\xff]{4}", words) is not None and not _PAIRS.match(words)


def _legacy_encoding(content: bytes, source: str) -> str:
    """Statistical detection often misjudges a file that is nearly all ASCII, so the Western code pages go first."""
    words = _unusual_words(content)
    if not _looks_foreign(words):
        oddities = {name: _oddity(words.decode(name, errors="replace")) for name in ("cp1252", "mac_roman", "cp850")}
        best = min(oddities, key=oddities.__getitem__)
        if oddities[best] <= 0.1:
            return best
    from charset_normalizer import from_bytes

    usual = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "big5", "cp949"]
    if match := from_bytes(words, cp_isolation=usual).best():
        return match.encoding
    raise InputError(f"{source}: its encoding cannot be told. Save it as UTF-8, or name it, as in --encoding cp1252.")


def _oddity(text: str) -> float:
    """The share of characters past ASCII that Western text would not have where they stand."""
    others = [c for c in text if not c.isascii()]
    strange = sum(c.lower() not in _WESTERN + _SIGNS for c in others)
    misplaced = re.findall(rf"[a-z][{_WESTERN[:-1].upper()}]|[A-Za-z][‘“”…–—°·][a-z]|\b[àâæåä]{{2}}", text)
    return (strange + len(misplaced)) / len(others)
