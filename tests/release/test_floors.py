"""The contracts of pyproject.toml refuse wrong imports, and what has moved is still found where it was."""

import ast
import pkgutil
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from service import MOVED
from service.jobs.runner import KINDS

ROOT = Path(__file__).resolve().parents[2]
FLOORS, DOORS = "Service floors", "Only doors and the outer frame"


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    for file in [*ROOT.glob("engine/**/*.py"), *ROOT.glob("service/**/*.py"), ROOT / "tests/release/floors.py"]:
        (folder / file.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder / file.relative_to(ROOT))
    shutil.copy(ROOT / "pyproject.toml", folder)
    return folder


def broken_by(checkout, name, code):
    """The contracts that a copy of the source breaks while its file `name` ends in `code`."""
    file = checkout / "service" / name
    before = file.read_text(encoding="utf-8") if file.exists() else None
    file.write_text(f"{before or ''}\n{code}\n", encoding="utf-8")
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    done = subprocess.run(command, cwd=checkout, capture_output=True, text=True)
    file.unlink() if before is None else file.write_text(before, encoding="utf-8")
    verdicts = " ".join(done.stdout.split())
    broken = {name for name in (FLOORS, DOORS) if verdicts.partition(name)[2].partition("KEPT")[0].count("BROKEN")}
    assert "Contracts: " in done.stdout, done.stdout
    assert bool(done.returncode) == bool(broken)
    return broken


@pytest.mark.parametrize(
    ("name", "code", "contracts"),
    [
        ("assessments/retention.py", "import service.assets.register", set()),
        ("assets/pages.py", "import service.planning.scenarios", set()),
        ("assets/checks.py", "import service.assessments.tables", {FLOORS}),
        ("assets/checks.py", "def later():\n    import service.assessments.tables", {FLOORS}),
        ("waves/daily.py", "import service.repairs.tables", {FLOORS}),
        ("unplaced.py", "", {FLOORS}),
        ("repairs/recording.py", "import flask", {DOORS}),
        ("repairs/recording.py", "import service.repairs.api", {DOORS}),
        ("dashboard/charts.py", "import service.web.urls", {FLOORS, DOORS}),
    ],
    ids=["down", "door", "up", "in a function", "sideways", "no floor", "flask", "own door", "frame"],
)
def test_a_wrong_import_breaks_its_contract(checkout, name, code, contracts):
    assert broken_by(checkout, name, code) == contracts


def test_the_queue_reaches_a_feature_only_through_its_door():
    for handler in KINDS.values():
        assert pkgutil.resolve_name(handler).__module__.split(".")[2] == "jobs"


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_is_the_same_one_under_its_released_name(old):
    package, _, name = old.rpartition(".")
    assert import_module(old) is getattr(import_module(package), name) is import_module(MOVED[old])


def test_the_source_uses_no_released_name_that_has_moved():
    """The contracts would not see such an import."""
    imported = set()
    for file in ROOT.glob("service/**/*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
    assert "service.jobs.runner" in imported
    assert not imported & MOVED.keys()
