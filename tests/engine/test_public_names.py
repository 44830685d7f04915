import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "engine.md").read_text(encoding="utf-8")
EXAMPLES = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, flags=re.DOTALL))
LISTED = {row[0]: set(re.findall(r"`(\w+)`", row[1])) for row in re.findall(r"(?m)^\| `(engine\.\w+)` \|(.*)", PAGE)}
MODULES = "assessment assets beaches deterioration economics messages probability sea structures waves"


@pytest.mark.parametrize("name", MODULES.split())
def test_the_page_lists_exactly_the_public_names(name):
    module = import_module(f"engine.{name}")
    assert LISTED[module.__name__] == set(module.__all__)
    assert all(hasattr(module, public) for public in module.__all__)


def test_the_examples_use_only_public_names():
    for node in ast.walk(ast.parse(EXAMPLES)):
        if isinstance(node, ast.ImportFrom) and node.module != "datetime":
            assert {alias.name for alias in node.names} <= LISTED[node.module]


def test_the_examples_run():
    names = {}
    exec(EXAMPLES, names)
    assert names["answer"].beta[0] < 0 < names["answer"].beta[1] < names["answer"].beta[2]
    assert names["climate"].return_value_m(100) == pytest.approx(4 + 0.7 * 6.215, rel=0.15)  # ln(5 storms × 100 years)
    assert names["found"].life_cycle_cost == pytest.approx(names["comparison"].best.total)
    assert [work.asset_id for work in names["programme"].optimised.works] == ["W1"]


def test_the_settings_the_packages_and_light_commands_load_no_compiler_or_solver():
    light = ["service.settings.model", "service.assessments.commands", "service.studies.markov", *LISTED]
    check = f"import sys, {', '.join(light)}; print(*{{'numba', 'scipy.stats', 'scipy.optimize'}} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True, check=True).stdout == "\n"
