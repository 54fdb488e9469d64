"""Turn the bytes of a text file into text, however it was saved."""

import codecs
import unicodedata

from simulator.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "cp850": "DOS",
    "mac_roman": "Macintosh",
}
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_SAMPLE = 20_000


class InferredEncoding(str):
    """The note that a code page had to be inferred, so that a dialog can offer the others."""


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file. Use `decode_with_notes` where a guessed code page can be shown."""
    return decode_with_notes(data, encoding)[0]


def decode_with_notes(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note when the code page had to be inferred. Only letters can depend on that."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        return _decode_as(data, known), []
    try:
        return _checked(data.decode("utf-8")), []
    except UnicodeDecodeError as error:
        _refuse_damaged_utf8(data, error.start)
        page = _likeliest_code_page(data)
    note = (
        f"The file is not UTF-8, so it was read as {CODE_PAGES[page]} text ({page}). "
        "If letters look wrong, choose another encoding or save it as UTF-8."
    )
    return _decode_as(data, page), [InferredEncoding(note)]


def _refuse_damaged_utf8(data: bytes, position: int) -> None:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * broken:
        line = data.count(b"\n", 0, position) + 1
        raise InputError(f"The file is UTF-8, but line {line} holds a character that is not. Type it again.")


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
            raise LookupError(encoding)
        return _checked(data.decode(encoding))
    except UnicodeError:
        raise InputError(f"The file is not valid {encoding} text. Save it again as UTF-8.") from None
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding; try utf-8 or cp1252.", "encoding") from None


def _checked(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # DOS tools end a file with Ctrl-Z
    if "\x00" in text:
        raise InputError("This is not a text file.")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _likeliest_code_page(data: bytes) -> str:
    if b"\x00" in data.rstrip(b"\x00"):
        raise InputError("This is not a text file.")
    sample = b"\n".join(word for word in data[: 50 * _SAMPLE].split() if not word.isascii())[:_SAMPLE]
    # Statistical detection misreads the odd accent or dash among numbers, so plain Latin text goes first.
    for page in _LATIN[:2]:
        if _reads_as_latin(sample, page):
            return page
    from charset_normalizer import from_bytes

    for match in from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=0.5):
        page = match.encoding
        if page in CODE_PAGES and _fits(data, page) and (page not in _LATIN or _reads_as_latin(sample, page)):
            return page
    return next(page for page in CODE_PAGES if _fits(data, page))


def _reads_as_latin(sample: bytes, page: str) -> bool:
    """Accented letters stand among plain ones, and no odd sign stands inside a word."""
    if not _fits(sample, page):
        return False
    text = f" {sample.decode(page)} "
    accented = sum(char.isalpha() and not char.isascii() for char in text)
    if accented > 2 * sum(char.isalpha() and char.isascii() for char in text) + 1:
        return False
    if page == "cp1252" and any(char in text for char in "õûÕÛ") and any(char in text for char in "áéöü"):
        return False  # Hungarian ő and ű
    return not any(
        not char.isascii()
        and unicodedata.category(char) in ("No", "So", "Sm", "Sc", "Sk", "Po")
        and before.isalpha()
        and after.isalpha()
        for before, char, after in zip(text, text[1:], text[2:], strict=False)
    )


def _fits(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True
