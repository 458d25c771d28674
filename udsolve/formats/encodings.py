"""From bytes to text in UTF-8."""

import codecs
import re

from udsolve.errors import InputError
from udsolve.support.text import quoted, visible

_BLOCK = 1 << 22
# The UTF-32 marks come first because one of them begins with a UTF-16 mark.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text in UTF-8 without a byte-order mark, and a note if its encoding had to be guessed."""
    notes = []
    if encoding := _marked_encoding(data) or encoding or _wide_encoding(data) or _declared_encoding(data):
        data = _recoded(data, encoding)
    elif not _is_utf8(data):
        data = _windows_text(data).encode()
        notes.append("The text is not UTF-8, so it was read as Windows-1252. If names look wrong, give --encoding.")
    if b"\0" in data:
        raise InputError("this is binary data, not text. Export the graph as CSV, GraphML or JSON.")
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    if data.startswith(b"```"):  # Copied from a README or a chat. The lines keep their numbers.
        data = re.sub(rb"\A```\w*+(?=[\r\n])|(?<=[\r\n])```\s*+\Z", b"", data)
    # DOS ended text files with this character.
    return data.removesuffix(b"\x1a"), notes


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark, told by the zero halves of its separators, digits and Latin letters."""
    head = data[:2000]
    if b"\0" not in head or len(data) % 2 or not re.search(rb"[\t ,;|<:]\0|\0[\t ,;|<:]", head):
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) // 10 or min(even, odd) > len(head) // 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _declared_encoding(data: bytes) -> str | None:
    head = data[:200].lstrip()
    if not head.startswith(b"<?xml"):
        return None
    _, found, rest = head.partition(b"?>")[0].replace(b"'", b'"').partition(b"encoding")
    if not found or rest.count(b'"') < 2:
        return None
    declared = rest.split(b'"')[1].decode("latin-1")
    # Editors change a file's encoding and leave its declaration. Other encodings hardly ever pass for UTF-8.
    stale = declared.lower().startswith("utf") or (not data.isascii() and _is_utf8(data))
    return None if stale else declared


def _recoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"the encoding {quoted(encoding)} is unknown. Name another with --encoding.") from None
    except ValueError as error:
        place = f"byte {error.start + 1:,}: " if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"{place}the text is not valid {visible(encoding)}. Save it as UTF-8, or give the right --encoding."
        ) from None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _windows_text(data: bytes) -> str:
    """Windows-1252, except in lines that are mostly UTF-8: files get edited by different programs."""
    # Windows itself reads the five bytes that its code page leaves out as Latin-1.
    table = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
    strays = {0xDC00 + byte: table[byte] for byte in range(128, 256)}

    def decoded(line: bytes) -> str:
        mixed, valid = line.decode(errors="surrogateescape"), line.decode(errors="ignore")
        if len(line) - len(mixed) > len(mixed) - len(valid):
            return mixed.translate(strays)
        return codecs.charmap_decode(line, "strict", table)[0]

    return "".join(map(decoded, data.splitlines(keepends=True)))
