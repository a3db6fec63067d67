"""The stored form of everything but audio: one small JSON file an item, with a version and a checksum."""

import hashlib
import json
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from pocketbox.errors import InputError
from pocketbox.library.store.durable import remove, write_whole

FORMAT = 1
LONGEST_NAME = 64

Json: TypeAlias = dict[str, Any]
Report: TypeAlias = Callable[[str], None]
"""Told, in one line, of each damaged item that was passed over."""
OnProgress: TypeAlias = Callable[[float], None]
"""Told the share that is done, often. It may raise, to stop the work."""


class DamagedError(InputError):
    """A stored file is not what was written."""


class NewerFormatError(InputError):
    """A later Pocketbox wrote this file. It is neither read nor replaced."""


def write_record(path: Path, data: Json) -> None:
    write_whole(path, encode_record(data))


def encode_record(data: Json) -> bytes:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, check_circular=False).encode()
    return b'{"format":%d,"crc32":%d,"data":%b}\n' % (FORMAT, zlib.crc32(text), text)


def read_record(path: Path) -> Json | None:
    """None if there is no such file."""
    try:
        content = path.read_bytes()
        record = json.loads(content)
        if record["format"] > FORMAT:
            raise NewerFormatError(
                f"{path}: written by a newer Pocketbox (format {record['format']:d}, and this one reads "
                f"{FORMAT}); update Pocketbox"
            )
        if zlib.crc32(content.partition(b'"data":')[2].rstrip()[:-1]) == record["crc32"]:
            return dict(record["data"])
    except FileNotFoundError:
        return None
    except OSError as error:
        raise DamagedError(f"{path}: cannot be read ({error.strerror})") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise DamagedError(f"{path}: the file is damaged")


def clean_name(name: str, what: str) -> str:
    """A user's name for a kit or a player, as it is stored and shown."""
    name = unicodedata.normalize("NFC", name).strip()
    if not name:
        raise InputError(f"a {what}'s name cannot be empty")
    if len(name) > LONGEST_NAME:
        raise InputError(f"{what} name '{name[:20]}...' is longer than {LONGEST_NAME} characters")
    if any(unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") for char in name):
        raise InputError(f"{what} name {name!r} holds a character that cannot be shown")
    return name


def name_key(name: str) -> str:
    """Names that differ only in letter case, or in how an accent is encoded, are one name."""
    return unicodedata.normalize("NFC", name.strip().casefold())


class NamedRecords:
    """A folder of records found by name. Files are named by a hash, so no name can steer a path."""

    def __init__(self, folder: Path, report: Report) -> None:
        self.folder = folder
        self._report = report

    def get(self, name: str) -> Json | None:
        return read_record(self.path(name))

    def get_unless_damaged(self, name: str) -> Json | None:
        try:
            return self.get(name)
        except DamagedError as error:
            self._report(f"{error}; it held '{name}'")
            return None

    def put(self, name: str, data: Json) -> None:
        write_record(self.path(name), {"name": name, **data})

    def delete(self, name: str) -> None:
        remove(self.path(name))

    def all(self) -> list[Json]:
        return sorted(self._readable(), key=lambda record: name_key(record["name"]))

    def _readable(self) -> Iterator[Json]:
        for path in self.folder.glob("[0-9a-f]*.json"):
            try:
                if record := read_record(path):
                    yield record
            except InputError as error:
                self._report(str(error))

    def path(self, name: str) -> Path:
        digest = hashlib.sha256(name_key(name).encode(errors="surrogatepass")).hexdigest()
        return self.folder / f"{digest[:32]}.json"
