"""Released names keep working, and modules import each other in no circle."""

import ast
import inspect
import re
import subprocess
import sys
from functools import reduce
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from depthscope.processing.old_names import MOVED

ROOT = Path(__file__).resolve().parents[2]
#: A line for each module of dc81850: its name, then all that it offered, with the arguments.
NAMES = Path(__file__).with_name("released_names.txt").read_text("utf-8")


def test_every_released_name_takes_the_arguments_that_it_took():
    for module, *entries in map(str.split, NAMES.splitlines()):
        for entry in entries:
            name, *old = re.findall(r"[\w.]+", entry)
            found = reduce(
                getattr, name.split("."), import_module(f"depthscope.processing.{module}")
            )
            if not old:
                continue
            now = inspect.signature(getattr(found, "py_func", found)).parameters
            named = [each for each in now if each != "self" and not each.startswith("_")]
            by_place = [each for each in old if now[each].kind != now[each].KEYWORD_ONLY]
            assert named[: len(by_place)] == by_place, (module, name)
            for each in (now[each] for each in named if each not in old):
                optional = each.default is not each.empty or each.kind == each.VAR_KEYWORD
                assert optional, (module, name, each)


@pytest.mark.parametrize("order", [1, -1])
def test_an_old_path_gives_the_same_objects_as_the_new_one(order):
    code = f"""
from importlib import import_module
for old, new in {list(MOVED.items())[::order]}:
    old, new = (import_module("depthscope.processing." + name) for name in (old, new))
    own = [k for k, v in vars(new).items() if getattr(v, "__module__", "") == new.__name__]
    assert all(getattr(old, name) is getattr(new, name) for name in own), old
from depthscope.processing import notes, stages
from depthscope.processing.formats import edf_writer
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def imported_by(path, module, modules):
    """Also inside functions, for type checking, and by a name in a string."""
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in modules else node.module
        elif isinstance(node, ast.JoinedStr):
            yield package + str(getattr(node.values[-1], "value", "")) if node.values else ""
        elif isinstance(node, ast.Constant):
            yield node.value


def test_no_module_is_part_of_an_import_circle():
    modules = {
        ".".join(["depthscope", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(
            ".__init__"
        ): path
        for folder in ("app", "widgets", "processing")
        for path in (ROOT / folder).rglob("*.py")
    }
    graph = {
        module: set(imported_by(path, module, modules)) & modules.keys() - {module}
        for module, path in modules.items()
    }
    assert (
        "depthscope.processing.indices.depth.tracker"
        in graph["depthscope.processing.indices.depth"]
    )
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)
