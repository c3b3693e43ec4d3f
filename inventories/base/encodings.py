"""The one way in for a user's text file, however it was saved."""

import codecs
import logging
import os
import re
from pathlib import Path

from inventories.base import size_limits
from inventories.base.errors import InputError, did_you_mean

log = logging.getLogger("testbed.files")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save it as CSV or plain text",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"{\\rtf": "rich text. Save it as plain text",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}encoding\s*=\s*["']([\w-]+)""")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


def read_text(path: str | Path, *, max_bytes: int = size_limits.FILE_BYTES) -> str:
    """Return a file's text, whatever its encoding and line ends, or raise InputError."""
    try:
        with Path(path).open("rb") as file:
            content = b""
            while len(content) <= max_bytes and (more := file.read(len(content) + 65_536)):
                content += more
    except OSError as error:
        raise unreadable(Path(path), error) from None
    if len(content) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes / 1e6:g} MB.")
    return decode(content, str(path))


def unreadable(path: Path, error: OSError) -> InputError:
    """Say why a file did not open, with the name that was probably meant."""
    hint = ""
    if isinstance(error, FileNotFoundError) and os.access(path.parent, os.R_OK):
        hint = did_you_mean(path.name, (other.name for other in path.parent.iterdir()), or_list=False)
    return InputError(f"{path}: {error.strerror}. {hint}".rstrip())


def decode(content: bytes, origin: str) -> str:
    """Return text with plain line ends. Bytes that are not UTF are read as cp1252, with a warning."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{origin}: this is not a text file: it is {kind}.")
    text = _decode_marked(content, origin)
    if text is None:
        text = content.decode("utf-8", "surrogateescape")
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    if "\0" in text:
        line = line_at(text, text.index("\0"))
        raise InputError(f"{origin}:{line}: there is a NUL byte, so the file is damaged or is not text.")
    if stray := _STRAY_BYTE.search(text):
        log.warning(
            "%s:%d: the text is not UTF-8, so it is read as cp1252. If names look wrong, save it as UTF-8.",
            origin,
            line_at(text, stray.start()),
        )
        # A UTF-8 file with a stray byte keeps its other letters. Elsewhere valid UTF-8 is a coincidence.
        strays = len(text) - len(text.encode(errors="ignore").decode())
        if 2 * strays > len(text) - len(text.encode("ascii", "ignore")):
            text = text.encode(errors="surrogateescape").decode("ascii", "surrogateescape")
        text = text.translate(_CP1252)
    return _without_fence(text)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _decode_marked(content: bytes, origin: str) -> str | None:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    if encoding is None and len(content) >= 4:
        if content[1] == content[3] == 0 and content[0] and content[2]:
            encoding = "utf-16-le"
        elif content[0] == content[2] == 0 and content[1] and content[3]:
            encoding = "utf-16-be"
        elif (declared := _XML_ENCODING.match(content)) and not declared[1].lower().startswith(b"utf"):
            encoding = declared[1].decode()
    try:
        return content.decode(encoding) if encoding else None
    except (UnicodeError, LookupError):
        raise InputError(f"{origin}: it starts as {encoding} text, but cannot be read as such.") from None


def _without_fence(text: str) -> str:
    """Blank the code fence around text that was copied from a Markdown page."""
    opening = re.match(r"(\s*)```[\w-]* *(?=\n)", text)
    if opening and text.rstrip().endswith("\n```"):
        return opening[1] + text.rstrip()[opening.end() : -3]
    return text
