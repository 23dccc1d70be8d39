"""Guessing the code page of old text. Callers tell the user what was assumed."""

import re
from contextlib import suppress

from ds2cf.errors import InputError
from ds2cf.images.guesses import Guess

_CYRILLIC = "[А-ЯЁІЇЄ]?[а-яёіїє]{2,}|[А-ЯЁІЇЄ]{3,}"
_WORDS = {
    "cp866": _CYRILLIC,
    "cp1251": _CYRILLIC,
    "cp932": "[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+",
    "gb2312": "[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+",
}

# The first of each is the fallback. Windows names files in zips with its DOS code pages.
ZIP_CODE_PAGES = ("cp850", "cp866", "cp932", "gb2312")
TEXT_CODE_PAGES = ("cp1252", "cp1251", "cp932", "gb2312")
_RARER_CODE_PAGES = ("cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "cp949", "cp950", "gbk")
KNOWN_CODE_PAGES = (*TEXT_CODE_PAGES, "mac_roman", "cp850", *_RARER_CODE_PAGES)

_SIGN = "[¢-©«¬®¯±³¶¸¹¼-¾×÷]"
_NOT_WESTERN = re.compile(rf"\ufffd|[^\x00-\x7f]{{4}}|[^\W\d_]{_SIGN}[^\W\d_]|¿[^\x00-\x7f]")


def guess_code_page(data: bytes, code_pages: tuple[str, ...]) -> str:
    """Western text read in another code page gives stray foreign letters inside its words, never whole words."""
    western, *others = code_pages
    for code_page in others:
        with suppress(UnicodeDecodeError):
            text = data.decode(code_page)
            rest = re.sub(f"(?<![A-Za-z])(?:{_WORDS[code_page]})(?![A-Za-z])", "", text)
            if _count_foreign(rest) < 0.1 * _count_foreign(text):
                return code_page
    return western


def guess_text_code_page(data: bytes) -> str:
    """charset-normalizer is asked last: on the few words of a label file it often mistakes the four commonest."""
    guess = guess_code_page(data, TEXT_CODE_PAGES)
    words = [word for word in dict.fromkeys(re.findall(rb"[\x40-\xff]+", data[:1_000_000])) if not word.isascii()]
    if guess != TEXT_CODE_PAGES[0] or not _NOT_WESTERN.search(b" ".join(words).decode(guess, "replace")):
        return guess
    from charset_normalizer import from_bytes  # Seldom needed.

    # It judges nothing by fewer than some dozens of letters.
    best = from_bytes(b" ".join(words[:500] * 8), cp_isolation=[*TEXT_CODE_PAGES, *_RARER_CODE_PAGES]).best()
    return best.encoding if best else guess


def names_encoding(
    names: list[bytes], code_pages: tuple[str, ...], chosen: str | None, title: str
) -> tuple[str, list[str]]:
    """Judge all of an archive's names together: a short legacy name can be valid UTF-8 by chance."""
    together = b"\n".join(names)
    with suppress(UnicodeDecodeError):
        together.decode()
        return "utf-8", []  # macOS writes it without saying so.
    if chosen:
        return check_encoding(chosen), []
    guess = guess_code_page(together, code_pages)
    return guess, [
        Guess(f"{title} does not say how its file names are encoded. They were read as {guess}.", "encoding")
    ]


def check_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError) as error:
        raise InputError(f"There is no text encoding called {name!r}.") from error
    return name


def is_mostly_utf8(data: bytes) -> bool:
    """Whether a few stray bytes are all that spoil it. Legacy text has few valid sequences."""
    text = data.decode(errors="replace")
    return _count_foreign(text) > 4 * text.count("\ufffd")


def _count_foreign(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))
