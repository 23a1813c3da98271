"""The rules of style that ruff cannot check."""

import ast
import re

import pytest
from networks import LAYERS, ROOT

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
SELF_EXPLANATORY = {"self", "cls", "m"}  # `m` is always the Pyomo model


def is_public(node):
    return not node.name.startswith("_")


def statements_of(function):
    """Yields the nodes of a function's body, without those of nested functions."""
    pending = list(function.body)
    while pending:
        node = pending.pop()
        if not isinstance(node, (*FUNCTIONS, ast.ClassDef)):
            yield node
            pending.extend(ast.iter_child_nodes(node))


def undescribed(names, docstring):
    return [n for n in names if not re.search(rf"(?m)^\s+\**{n}:", docstring)]


def parameters_of(function):
    names = (node.arg for node in ast.iter_child_nodes(function.args) if isinstance(node, ast.arg))
    return [name for name in names if name not in SELF_EXPLANATORY and name[0] != "_"]


def faults_of_function(function, is_override_possible=False):
    docstring = ast.get_docstring(function)
    if not docstring:
        yield "has no docstring"
        return
    decorators = " ".join(map(ast.unparse, function.decorator_list))
    # An override may refer to the docstring of the method that it overrides.
    if "property" in decorators or (is_override_possible and re.search(r"See\s`", docstring)):
        return
    if missing := undescribed(parameters_of(function), docstring):
        yield f"does not describe {', '.join(missing)}"
    has_result = function.returns and ast.unparse(function.returns) not in ("None", "NoReturn")
    if has_result and not re.search(r"^(Return|Yield|Tell whether)|Returns:|Yields:", docstring):
        yield "does not describe its result"
    raises = any(isinstance(node, ast.Raise) and node.exc for node in statements_of(function))
    if raises and "Raises:" not in docstring:
        yield "does not describe its errors"


def faults_of_class(class_):
    docstring = ast.get_docstring(class_)
    if not docstring:
        yield "has no docstring"
        return
    names = []
    for node in class_.body:
        if isinstance(node, ast.AnnAssign) and "ClassVar" not in ast.unparse(node.annotation):
            names.append(node.target.id)
        elif isinstance(node, FUNCTIONS) and node.name == "__init__":
            names += parameters_of(node)
            docstring += "\n" + (ast.get_docstring(node) or "")
    if missing := undescribed([name for name in names if name[0] != "_"], docstring):
        yield f"does not describe {', '.join(missing)}"


def docstring_faults(tree):
    if not ast.get_docstring(tree):
        yield 1, "the module has no docstring"
    for node in tree.body:
        if isinstance(node, FUNCTIONS) and is_public(node):
            yield from ((node.lineno, f"{node.name} {f}") for f in faults_of_function(node))
        elif isinstance(node, ast.ClassDef) and is_public(node):
            yield from ((node.lineno, f"{node.name} {f}") for f in faults_of_class(node))
            for method in node.body:
                if isinstance(method, FUNCTIONS) and is_public(method):
                    faults = faults_of_function(method, is_override_possible=bool(node.bases))
                    yield from ((method.lineno, f"{method.name} {f}") for f in faults)


def is_plainly_boolean(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("bool", "any", "all", "isinstance")
    if isinstance(node, ast.Name | ast.Attribute):
        return bool(re.search(r"(^|\.)_?(is|has|was)_\w+$", ast.unparse(node)))
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_negation or isinstance(node, ast.Compare)


def is_swap(targets, values):
    return sorted(map(ast.unparse, targets.elts)) == sorted(map(ast.unparse, values.elts))


def density_faults(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign):
            target = node.targets[0]
            are_tuples = isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple)
            if len(node.targets) > 1 or (are_tuples and not is_swap(target, node.value)):
                yield node.lineno, "the line has several assignments"
        elif isinstance(node, ast.BinOp | ast.AugAssign):
            operands = (node.left, node.right) if isinstance(node, ast.BinOp) else (node.value,)
            is_arithmetic = isinstance(node.op, ast.Add | ast.Sub | ast.Mult)
            if is_arithmetic and any(map(is_plainly_boolean, operands)):
                yield node.lineno, "a boolean is used as a number"


def faults_in(place):
    for file in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
        tree = ast.parse(file.read_text("utf-8"))
        for line, fault in sorted([*docstring_faults(tree), *density_faults(tree)]):
            yield f"{file}:{line}: {fault}"


@pytest.mark.parametrize("layer", LAYERS)
def test_the_source_keeps_the_rules(layer):
    assert list(faults_in(ROOT / layer)) == []


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("def f(): pass", "has no docstring"),
        ("def f(x): 'Do.'", "does not describe x"),
        ("def f() -> int: 'Do.'", "its result"),
        ("def f():\n 'Do.'\n raise ValueError", "its errors"),
        ("class C:\n 'A record.'\n x: int", "does not describe x"),
        ("a, b = 1, 2", "several assignments"),
        ("a = b = 0", "several assignments"),
        ("a = [1] * (b > 0)", "as a number"),
    ],
)
def test_each_fault_is_found(write, source, fault):
    (found,) = faults_in(write(f"'A module.'\n{source}", "module.py"))
    assert fault in found
