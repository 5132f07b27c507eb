"""What a user's file imports, read from its source before it runs."""

import ast
import sys
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from strategies.user.footprint import OURS, is_installed

_OPAQUE_MODULES = {"__main__", "builtins", "ctypes", "glob", "importlib", "pkgutil", "pydoc", "runpy", "site"}
_OPAQUE_MODULES |= {"multiprocessing", "sqlite3", "subprocess", "sys", "zipimport"}
_OPAQUE_NAMES = {"__builtins__", "__import__", "eval", "exec"}
_OPAQUE_ATTRIBUTES = {"environ", "getenv", "glob", "iterdir", "listdir", "popen", "rglob", "scandir", "sys", "system"}
_OPAQUE_ATTRIBUTES |= {"exists", "is_file", "isfile", "walk", "Parallel", "ProcessPoolExecutor"}


@dataclass
class Imports:
    own: dict[str, list[Path]] = field(default_factory=dict)
    """The files of each of the user's modules and packages, editable installs among them."""
    others: dict[str, list[Path]] = field(default_factory=dict)
    """Where each other package is. One that is absent has no place."""
    doubt: str = ""
    """Why the source does not tell what it will load."""

    def follow(self, source: str | bytes, file: Path) -> "Imports":
        """Add what the source imports anywhere, what those modules import, and so on."""
        names, opaque = _read(source)
        if opaque and not self.doubt:
            self.doubt = f"{file.name} uses {opaque}, and what it loads cannot be known beforehand"
        for name in names:
            if name in self.own or name in self.others:
                continue
            places = _places(name)
            files = [] if not places or is_installed(str(places[0])) else _sources(places)
            (self.own if files else self.others)[name] = files or places
            for each in files:
                self.follow(each.read_bytes(), each)
        return self


@lru_cache(maxsize=4096)
def _read(source: str | bytes) -> tuple[list[str], str]:
    """The packages that it imports, and the first thing in it that could load or choose others."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # running it will say where
        return [], ""
    froms = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    imported = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    packages = {name.partition(".")[0] for name in imported + [node.module or "" for node in froms if not node.level]}
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    attributes |= {alias.name for node in froms for alias in node.names}
    opaque = packages & _OPAQUE_MODULES | attributes & _OPAQUE_ATTRIBUTES
    opaque |= {node.id for node in nodes if isinstance(node, ast.Name)} & _OPAQUE_NAMES
    return sorted(packages - OURS - sys.stdlib_module_names - _OPAQUE_MODULES), min(opaque, default="")


def _places(name: str) -> list[Path]:
    """Where a fresh import would find it, whatever is imported already."""
    specs = (finder.find_spec(name, None) for finder in sys.meta_path if hasattr(finder, "find_spec"))
    spec = next(filter(None, specs), None)
    return [Path(each) for each in spec.submodule_search_locations or [str(spec.origin)]] if spec else []


def _sources(places: list[Path]) -> list[Path]:
    """None of a package with compiled parts, which cannot be imported twice and so counts as installed."""
    files = sorted(file for each in places for file in (each.rglob("*") if each.is_dir() else [each]))
    if any(file.name.endswith(tuple(EXTENSION_SUFFIXES)) for file in files):
        return []
    return [file for file in files if file.suffix == ".py" and file.is_file()]
