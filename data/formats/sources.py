"""From paths, folders and archives to the files inside them."""

import gzip
import hashlib
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import Any

from data import limits
from data.errors import InputError, suggest
from data.log import Log, listed

_SUFFIXES = re.compile(r"(\.(csv|tsv|tab|txt|dat|prn|xlsx|xlsm|xlsb|xls|ods|parquet|pq|gz|zip))+$", re.IGNORECASE)
_DOCUMENTS = re.compile(r"(readme|leia-?me|licen[cs]e)\b", re.IGNORECASE)
_CLUTTER = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_CHUNK_BYTES = 1 << 22
ZIP_MARK = b"PK\x03\x04"


@dataclass(frozen=True)
class File:
    name: str
    """As the study gives it."""
    opener: Callable[[], Any]
    most_bytes: int

    @property
    def stem(self) -> str:
        """The asset's name, where the file gives none."""
        return _SUFFIXES.sub("", re.split(r"[/\\]", self.name)[-1])

    @contextmanager
    def open(self) -> Iterator[BufferedIOBase]:
        try:
            with self.opener() as stream:
                yield stream
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
            raise InputError(
                f"{self.name}: cannot be read ({error}). If it is open in another program, close it; "
                "if it is damaged or has a password, export it again."
            ) from error

    def head(self, size: int = 64) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        size = 0
        with self.open() as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                size += len(chunk)
                limits.check(self.name, size, self.most_bytes, "unpacked bytes for a file of its size")
                yield chunk

    def read(self) -> bytes:
        return b"".join(self.chunks())


def files_of(source: str | tuple[str, ...], base: Path, log: Log, json_too: bool = False) -> Iterator[File]:
    """`json_too` says that JSON files in a folder or an archive are data."""
    for name, path in _paths(source, base):
        try:
            members = (
                _data_files(name, [item.name for item in path.iterdir()], json_too, log) if path.is_dir() else None
            )
            if members is None and not path.is_file():
                nearby = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
                raise InputError(f"{name}: no such file or folder (looked for {path}).{suggest(path.name, nearby)}")
        except OSError as error:
            raise InputError(f"{name}: cannot be read ({error.strerror}). Check the path and its rights.") from error
        if members is None:
            yield from _unpacked(name, path, json_too, log)
        for member in members or ():
            yield from _unpacked(f"{name.rstrip('/')}/{member}", path / member, json_too, log)


def bytes_on_disk(source: str | tuple[str, ...], base: Path) -> int:
    """0 where it cannot be told. Reading the files then says why."""
    try:
        places = (path.iterdir() if path.is_dir() else [path] for _, path in _paths(source, base))
        return sum(file.stat().st_size for files in places for file in files)
    except (OSError, ValueError):
        return 0


def _paths(source: str | tuple[str, ...], base: Path) -> Iterator[tuple[str, Path]]:
    for name in (source,) if isinstance(source, str) else source:
        yield name, base / Path(name).expanduser() if name.startswith(("~/", "~\\")) else base / name


def _data_files(name: str, members: list[str], json_too: bool, log: Log) -> list[str]:
    visible = sorted(m for m in members if not any(part.startswith(_CLUTTER) for part in PurePosixPath(m).parts))
    kept = [
        member
        for member in visible
        if (_SUFFIXES.search(member) or "COTAHIST" in member.upper() or (json_too and member.lower().endswith(".json")))
        and not _DOCUMENTS.match(Path(member).name)
    ]
    if not kept:
        raise InputError(f"{name}: holds no data file (CSV, text, Excel or Parquet). Name the file itself.")
    if others := sorted(set(visible) - set(kept)):
        log.warn(name, f"not read, since they are not data files: {listed(others)}.")
    return kept


def _unpacked(name: str, path: Path, json_too: bool, log: Log) -> Iterator[File]:
    file = File(name, partial(path.open, "rb"), limits.FILE_BYTES)
    head = file.head()
    size = path.stat().st_size
    limits.check(name, size, limits.FILE_BYTES, "bytes")
    with file.open() as stream:
        log.inputs[name] = hashlib.file_digest(stream, "sha256").hexdigest()
    most = limits.unpacked_bytes(size)
    if head.startswith(b"\x1f\x8b"):
        yield File(name, partial(gzip.open, path), most)
    elif head.startswith(ZIP_MARK):
        with file.open() as stream:
            archive = zipfile.ZipFile(stream)
            check_archive(name, archive, size)
            members = [member.filename for member in archive.infolist() if not member.is_dir()]
        if _WORKBOOK_PARTS & set(members):
            yield file
            return
        with zipfile.ZipFile(path) as archive:
            for member in members if len(members) == 1 else _data_files(name, members, json_too, log):
                yield File(f"{name}/{member}", partial(archive.open, member), most)
    else:
        yield file


def check_archive(name: str, archive: zipfile.ZipFile, packed: int) -> None:
    declared = sum(member.file_size for member in archive.infolist())
    limits.check(name, declared, limits.unpacked_bytes(packed), "unpacked bytes for a file of its size")
