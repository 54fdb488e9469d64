"""Turn the bytes of a text file into text, however it was saved."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator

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
_COMMONEST = ("cp1252", "cp1250")
_NOT_FOR_FILES = ("punycode", "idna", "unicode-escape", "raw-unicode-escape")  # though Python has them as codecs
_SIGNS = ("No", "So", "Sm", "Sc", "Sk", "Po")  # Unicode's categories of ³, ©, ±, £, ¨ and §
_REPLACEMENT = "\ufffd"  # for bytes that could not be decoded
_SAMPLE_BYTES = 20_000
_PIECE = 1_000_000


class InferredEncoding(str):
    """The note that a code page had to be inferred, so that a dialog can offer the others."""


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file. Use `decode_with_notes` where a guessed code page can be shown."""
    return decode_with_notes(data, encoding)[0]


def decode_with_notes(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note when the code page had to be inferred. Only letters can depend on that."""
    pieces, notes = decode_in_pieces(data, encoding)
    return "".join(pieces), notes


def decode_in_pieces(data: bytes, encoding: str | None = None) -> tuple[Iterator[str], list[str]]:
    """The text in pieces, and notes. As a whole, a large file's text could take four times its size."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        return _text(data, known), []
    if _fits(data, "utf-8"):
        return _text(data, "utf-8"), []
    _refuse_damaged_utf8(data)
    page = _likeliest_code_page(data)
    note = (
        f"The file is not UTF-8, so it was read as {CODE_PAGES[page]} text ({page}). "
        "If letters look wrong, choose another encoding or save it as UTF-8."
    )
    return _text(data, page), [InferredEncoding(note)]


def _pieces(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding, errors, newline="")
    return iter(lambda: stream.read(_PIECE), "")


def _refuse_damaged_utf8(data: bytes) -> None:
    """A file whose foreign letters are mostly sound UTF-8 is damaged, and is in no code page."""
    foreign = 0  # with the broken ones
    broken = 0
    sound_lines = 0  # before the first broken character
    for text in _pieces(data, "utf-8", "replace"):
        if not broken:
            sound_lines += text.partition(_REPLACEMENT)[0].count("\n")
        broken += text.count(_REPLACEMENT)
        foreign += len(text) - len(text.encode("ascii", "ignore"))
    if foreign > 2 * broken:
        raise InputError(f"The file is UTF-8, but line {sound_lines + 1} holds a character that is not. Type it again.")


def _codec_name(data: bytes, encoding: str) -> str:
    """Raises `LookupError` for what is no encoding of files."""
    name = codecs.lookup(encoding).name
    if name in _NOT_FOR_FILES:
        raise LookupError(encoding)
    is_marked = any(data.startswith(mark) for mark, _ in _MARKS)
    return f"{name}-le" if name in ("utf-16", "utf-32") and not is_marked else name


def _text(data: bytes, encoding: str) -> Iterator[str]:
    """The text in pieces. Zeros may pad its end, but stand nowhere else."""
    try:
        is_in_padding = False
        for index, piece in enumerate(_pieces(data, _codec_name(data, encoding))):
            text = piece.rstrip("\x00\x1a")  # DOS tools end a file with Ctrl-Z
            if "\x00" in text or (is_in_padding and text):
                raise InputError("This is not a text file.")
            is_in_padding = piece.endswith("\x00")
            yield text if index else text.lstrip("\ufeff")
    except UnicodeError:
        raise InputError(f"The file is not valid {encoding} text. Save it again as UTF-8.") from None
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding; try utf-8 or cp1252.", "encoding") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """The kind of UTF-16, if every other byte is mostly zero, as it is for digits and Latin letters."""
    sample = data[:_SAMPLE_BYTES]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4 and min(even_zeros, odd_zeros) < len(sample) / 20:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _foreign_words(data: bytes) -> bytes:
    """A sample of the words that are not ASCII, one a line."""
    first = re.search(rb"[\x80-\xff]", data)
    line_start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    words = data[line_start : line_start + _PIECE].split()
    return b"\n".join(word for word in words if not word.isascii())[:_SAMPLE_BYTES]


def _likeliest_code_page(data: bytes) -> str:
    if b"\x00" in data.rstrip(b"\x00"):
        raise InputError("This is not a text file.")
    sample = _foreign_words(data)
    # Statistical detection misreads the odd accent or dash among numbers, so plain Latin text goes first.
    for page in _COMMONEST:
        if _reads_as_latin(sample, page) and _fits(data, page):
            return page
    from charset_normalizer import from_bytes

    for match in from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=0.5):
        page = match.encoding
        if page in CODE_PAGES and _fits(data, page) and (page not in _LATIN or _reads_as_latin(sample, page)):
            return page
    return next(page for page in CODE_PAGES if _fits(data, page))


def _reads_as_latin(sample: bytes, page: str) -> bool:
    """Whether accented letters stand among plain ones, and no odd sign stands inside a word."""
    if not _fits(sample, page):
        return False
    text = f" {sample.decode(page)} "
    accented = sum(char.isalpha() and not char.isascii() for char in text)
    plain = sum(char.isalpha() and char.isascii() for char in text)
    if accented > 2 * plain + 1:
        return False
    if page == "cp1252" and any(char in text for char in "õûÕÛ") and any(char in text for char in "áéöü"):
        return False  # Hungarian ő and ű
    for before, char, after in zip(text, text[1:], text[2:], strict=False):
        is_odd_sign = not char.isascii() and unicodedata.category(char) in _SIGNS
        if is_odd_sign and before.isalpha() and after.isalpha():
            return False
    return True


def _fits(data: bytes, page: str) -> bool:
    """Whether all the data can be decoded in this way."""
    try:
        for _ in _pieces(data, page):
            pass
    except UnicodeDecodeError:
        return False
    return True
