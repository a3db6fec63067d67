"""Read small files that people made: whatever editor saved them, and however they are named."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from pocketbox.errors import InputError

MAX_TEXT_BYTES = 1_000_000

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        # Opening a pipe or a device could wait for ever.
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path}: not a file")
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error
    except ValueError as error:
        raise InputError(f"{one_line(str(path), 200)}: no such file can exist") from error
    if len(data) > limit_bytes:
        raise InputError(f"{path}: larger than the limit of {limit_bytes / 1e6:g} MB")
    return data


def read_text(path: Path) -> str:
    """The file's text, with no byte-order mark and every line ending as a newline."""
    return decode_text(read_bytes(path, MAX_TEXT_BYTES), str(path))


def decode_text(data: bytes, source: str) -> str:
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")  # padding, and the end-of-file mark of old editors
    if "\0" in text:
        raise InputError(f"{source}: not a text file")
    if text.startswith("{\\rtf"):
        raise InputError(f"{source}: this is rich text (RTF); save it as plain text")
    return re.sub(r"\r{1,2}\n|[\r\x85\u2028\u2029]", "\n", text)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero in one half of most characters.
    head = data.rstrip(b"\0")[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def one_line(text: str, limit: int) -> str:
    """Someone's text, made safe to print: no control characters, single spaces, at most `limit` long."""
    words = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text[: 8 * limit]))
    line = " ".join(words.split())
    return line if len(line) <= limit else line[: limit - 3] + "..."
