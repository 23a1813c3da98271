"""The examples in docstrings run, and print what they show."""

import doctest
from importlib import import_module

import pytest
from networks import LAYERS, ROOT

MODULES_WITH_EXAMPLES = [
    ".".join(["meshslot", *file.relative_to(ROOT).with_suffix("").parts])
    for layer in LAYERS
    for file in sorted((ROOT / layer).rglob("*.py"))
    if ">>> " in file.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES_WITH_EXAMPLES)
def test_the_examples_in_a_module(name):
    failed, attempted = doctest.testmod(import_module(name))
    assert attempted
    assert not failed
