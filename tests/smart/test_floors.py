"""The arrows that the layers contract cannot see point downwards too."""

import ast
import re
import tomllib

from django.apps import apps

from tests.server import ROOT

SOURCES = [file for file in (ROOT / "smart").rglob("*.py") if "migrations" not in file.parts]


def floors():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    (contract,) = (each for each in contracts if each.get("containers") == ["smart"])
    assert contract["exhaustive"] and "ignore_imports" not in contract
    return [layer.split(" | ") for layer in contract["layers"]]


def height(module):
    names = module.split(".")
    return next((-n for n, floor in enumerate(floors()) if names[0] == "smart" and names[1] in floor), -100)


def test_a_table_points_only_to_its_own_package_or_a_lower_one():
    arrows = {
        (model.__module__, field.related_model.__module__)
        for model in apps.get_models()
        for field in model._meta.fields
        if field.is_relation and model.__module__.startswith("smart.")
    }
    assert ("smart.alarms.models", "smart.patients.models") in arrows
    assert [(one, other) for one, other in arrows if one != other and height(one) <= height(other)] == []


def test_only_start_up_code_imports_the_server_inside_a_function():
    """The commands, and `ready`, run before Django has loaded the models."""
    late = {
        file.relative_to(ROOT / "smart").as_posix()
        for file in SOURCES
        for function in ast.walk(ast.parse(file.read_text()))
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom) and re.match(r"\w+ smart\b", ast.unparse(node))
    }
    assert {name for name in late if not name.startswith("cli/")} == {"core/apps.py", "whereabouts/apps.py"}


def test_the_architecture_page_draws_the_floors_of_the_contract():
    drawing = (ROOT / "docs" / "architecture.md").read_text().split("```")[1]
    drawn = [re.findall(r"\[(\w+)\]", line) for line in drawing.splitlines()]
    assert [floor for floor in drawn if floor] == floors()[1:]
