"""Finished tasks on disk, by a hash of everything that decides them."""

import hashlib
import os
import pickle
import platform
import uuid
import zlib
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from backtest.parallel.cache_folder import SUFFIX, cache_folder, checksum, size_limit, trim
from backtest.study.cvxpy_version import cvxpy_version
from strategies.user.footprint import Footprint

DECIDING_LIBRARIES = ("numpy", "scipy", "highspy", "clarabel", "daqp", "pydantic")
LEAST_BETWEEN_TRIMS = 10**6


@cache
def code_digest() -> str:
    """Of the engine's source and the libraries that it computes with."""
    digest = hashlib.sha256(repr([cvxpy_version(), *map(version, DECIDING_LIBRARIES)]).encode())
    for package in ("backtest", "data", "reports", "strategies"):
        for path in sorted(Path(str(files(package))).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


class Cache:
    """An entry appears whole or not at all and carries its own checksum, so runs can share it and be killed."""

    def __init__(self, market: str) -> None:
        self.folder, self.limit = cache_folder(), size_limit()
        self._written = 0
        """Bytes, since the folder was last trimmed."""
        self.trouble = ""
        self._context = f"{code_digest()} {platform.python_version()} {platform.machine()} {market}"

    def get(self, key: str) -> Any:
        path = self._path(key)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        body = content[32:]
        if content[:32] != checksum(path, body):
            return None
        footprint, value = pickle.loads(zlib.decompress(body))
        if footprint.changed():
            return None
        with suppress(OSError):
            os.utime(path)  # its time of change is its time of last use
        return value

    def put(self, key: str, value: Any, footprint: Footprint) -> None:
        path = self._path(key)
        draft = path.with_suffix(f".{uuid.uuid4().hex}.draft")
        body = zlib.compress(pickle.dumps((footprint, value)), 1)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(checksum(path, body) + body)
            draft.replace(path)
        except OSError as error:
            self.trouble = (
                f"The cache in {self.folder} could not be written ({error.strerror}), so some of this run cannot be "
                "resumed. The results are whole. Free some space, or point TAILWALK_CACHE elsewhere."
            )
            with suppress(OSError):
                draft.unlink()
        self._written += len(body)
        if self._written > max(self.limit // 10, LEAST_BETWEEN_TRIMS):
            self.close()

    def close(self) -> None:
        """Bring the folder back within its limit."""
        if self._written:
            self._written = 0
            with suppress(OSError):
                trim(self.folder, self.limit)

    def _path(self, key: str) -> Path:
        name = hashlib.sha256(f"{self._context} {key}".encode()).hexdigest()
        return self.folder / name[:2] / (name[2:] + SUFFIX)
