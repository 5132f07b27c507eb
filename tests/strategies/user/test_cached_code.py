"""The cache never serves what older code computed, however that code came in."""

import os
import sys

import pytest
import tiny

import backtest

PRICES = tiny.steps({"A": 10, "B": 20})
HERE = "import os, sys\nHERE = os.path.dirname(__file__)\n"
WAYS_IN = {
    "an edit to the import path": HERE + "def pick():\n sys.path.insert(0, HERE)\n import aid\n return aid.PICK",
    "importlib": HERE + "import importlib\nsys.path.append(HERE)\npick = lambda: importlib.import_module('aid').PICK",
    "a file's location": HERE
    + "from importlib.util import *\nspec = spec_from_file_location('x', HERE + '/aid.py')\n"
    + "aid = module_from_spec(spec)\nspec.loader.exec_module(aid)\npick = lambda: aid.PICK",
    "exec": "exec(open(__file__.replace('rule.py', 'aid.py')).read())\npick = lambda: PICK",
    "runpy": "import runpy\npick = lambda: runpy.run_path(__file__.replace('rule.py', 'aid.py'))['PICK']",
    "other processes": "import joblib, pathlib\n"
    + "read = joblib.delayed(pathlib.Path(__file__).with_name('aid.py').read_text)\n"
    + "pick = lambda: 'AB'['B' in joblib.Parallel(1, 'loky')([read()])[0]]",
}


@pytest.fixture(autouse=True)
def own_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield
    for name in ("aid", "outer"):
        sys.modules.pop(name, None)


def bought(folder, source=None, jobs=1):
    """The asset, whether it came from the cache, and what is said of the cache."""
    if source:
        (folder / "rule.py").write_text(f"{source}\nrule = lambda window: {{pick(): 1}}")
    result = backtest.run(tiny.study(PRICES, f"{folder}/rule.py:rule"), jobs=jobs)
    said = "".join(each for each in result.warnings if each.startswith("Not cached"))
    return result.trades["asset"][0], result.info["windows"]["cached"] > 0, said


def write_aid(folder, pick):
    """Its length and its time stay the same, which is all that Python's own bytecode is checked by."""
    folder.mkdir(exist_ok=True)
    (folder / "aid.py").write_text(f"PICK = '{pick}'\n")
    os.utime(folder / "aid.py", (1e9, 1e9))


@pytest.mark.parametrize("way", WAYS_IN)
def test_code_that_cannot_be_traced_is_not_cached_and_that_is_said(tmp_path, way):
    for pick in "AB":
        write_aid(tmp_path, pick)
        asset, cached, said = bought(tmp_path, WAYS_IN[way])
        assert (asset, cached) == (pick, False) and "rule.py uses" in said


def test_a_module_that_another_comes_to_hide(tmp_path):
    sys.path[:0] = [str(tmp_path / "first"), str(tmp_path / "second")]
    write_aid(tmp_path / "second", "A")
    assert bought(tmp_path, "def pick():\n import aid\n return aid.PICK") == ("A", False, "")
    assert bought(tmp_path) == ("A", True, "")
    write_aid(tmp_path / "first", "B")
    assert bought(tmp_path) == ("B", False, "")
    write_aid(tmp_path / "first", "A")
    assert bought(tmp_path) == ("A", False, "")


def test_an_editable_install_with_a_finder_of_its_own(tmp_path, monkeypatch):
    from importlib.util import spec_from_file_location

    class Finder:
        def find_spec(self, name, *_):
            return spec_from_file_location(name, tmp_path / "src/aid.py") if name == "aid" else None

    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, Finder()])
    for pick, cached in (("A", False), ("A", True), ("B", False)):
        write_aid(tmp_path / "src", pick)
        assert bought(tmp_path, "import aid\npick = lambda: aid.PICK") == (pick, cached, "")


@pytest.mark.parametrize("folder", ["site-packages", "editable"])
def test_an_upgrade_of_what_an_installed_package_imports(tmp_path, monkeypatch, folder):
    from strategies.user import footprint

    def restart():
        for name in ("aid", "outer"):
            sys.modules.pop(name, None)
        now = max(path.stat().st_ctime for path in tmp_path.rglob("*.py")) + 1e-6
        monkeypatch.setattr(footprint, "_process_start", lambda: now)

    sys.path[:0] = [str(tmp_path / "site-packages"), str(tmp_path / "editable")]
    sys.dont_write_bytecode = True  # an installer writes it anew
    write_aid(tmp_path / folder, "A")
    (tmp_path / "site-packages").mkdir(exist_ok=True)
    (tmp_path / "site-packages/outer.py").write_text("from aid import PICK")
    restart()
    assert bought(tmp_path, "import outer\npick = lambda: outer.PICK") == ("A", False, "")
    assert bought(tmp_path) == ("A", True, "")
    write_aid(tmp_path / folder, "B")
    _, cached, said = bought(tmp_path)
    assert not cached and "aid.py has changed since Python started" in said
    restart()
    assert [bought(tmp_path), bought(tmp_path)] == [("B", False, ""), ("B", True, "")]


def test_a_data_file_that_the_rule_reads(tmp_path):
    source = "import pandas as pd\nPICK = pd.read_csv(__file__[:-7] + 'pick.csv').columns[0]\npick = lambda: PICK"
    (tmp_path / "pick.csv").write_text("A\n")
    assert [bought(tmp_path, source), bought(tmp_path)] == [("A", False, ""), ("A", True, "")]
    (tmp_path / "pick.csv").write_text("B\n")
    assert bought(tmp_path) == ("B", False, "")


def test_workers_do_not_go_on_with_a_module_that_was_edited(tmp_path):
    import importlib

    sys.path.insert(0, str(tmp_path))
    for pick in ("'A'", "'B' "):
        (tmp_path / "aid.py").write_text(f"def rule(window):\n    return {{{pick}: 1}}")
        rule = importlib.reload(importlib.import_module("aid")).rule
        assert backtest.run(tiny.study(PRICES, rule), jobs=2).trades["asset"][0] == pick[1]
