"""A constraint's maths, read from the source of its Pyomo rule, so that the two cannot differ."""

import ast
import copy
import inspect
import textwrap
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from ..solution import is_ours
from ..translation.pyomo_internals import rule_of
from .symbols import OF_A_FAMILY, OF_THE_MODEL, Symbol

_SIGNS = {" <= ": " ≤ ", " >= ": " ≥ ", " == ": " = ", " * ": "·", " != ": " ≠ ", " % ": " mod "}
_SIGNS |= {" not in ": " ∉ ", " in ": " ∈ "}
_NO_ROW = "no row"


def maths_of(component: Any, used: set[Symbol]) -> str | None:
    """None for an expression, or a rule with loops or without source. Its symbols join `used`."""
    rule = rule_of(component)
    if rule is None or not (tree := _parsed(rule)):
        return None
    if any(isinstance(node, ast.For | ast.While | ast.AugAssign) for node in ast.walk(tree)):
        return None
    symbols = OF_THE_MODEL if is_ours(component.model()) else {}
    printer = _Printer(rule, tree, symbols, used)
    text = "\n".join(printer.lines(tree.body))
    for code, sign in _SIGNS.items():
        text = text.replace(code, sign)
    sets = component.index_set().subsets() if component.is_indexed() else ()
    names = (argument.arg for argument in tree.args.args[1:])
    indices = [(", ".join(islice(names, s.dimen if type(s.dimen) is int else 1)), s) for s in sets]
    ranges = ", ".join(f"{f'({i})' if ',' in i else i} ∈ {printer.named(s)}" for i, s in indices)
    return f"{text}\nfor {ranges}" if ranges else text


def _parsed(function: Callable[..., Any]) -> ast.FunctionDef | None:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, SyntaxError, TypeError):
        return None
    return tree if isinstance(tree, ast.FunctionDef) else None


class _Printer(ast.NodeTransformer):
    """Writes symbols for names and sigmas for sums, and spells out locals and short functions."""

    def __init__(
        self, rule: Any, tree: ast.FunctionDef, symbols: dict[str, Symbol], used: set[Symbol]
    ) -> None:
        self._model = tree.args.args[0].arg if tree.args.args else "m"
        self._known = {**rule.__globals__, **inspect.getclosurevars(rule).nonlocals}
        self._symbols, self._used = symbols, used
        self._within: set[str] = set()  # the functions being spelled out
        self._own = OF_A_FAMILY if rule.__module__.startswith("meshslot.models.") else {}
        self._names: dict[str, ast.AST] = {"f": ast.Name("e'")} if self._own else {}

    def lines(self, body: list[ast.stmt]) -> Iterator[str]:
        otherwise = ""
        for statement in body:
            match statement:
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    self._names[name] = self.visit(value)
                case ast.If(test=test, body=[ast.Return(value=ast.expr() as row)], orelse=[]):
                    yield f"if {self._text(test)}:  {self._text(row)}"
                    otherwise = "else:  "
                case ast.Return(value=ast.IfExp(test=test, body=row, orelse=other)):
                    yield f"if {self._text(test)}:  {self._text(row)}"
                    if (text := self._text(other)) != _NO_ROW:
                        yield f"else:  {text}"
                case ast.Return(value=ast.expr() as row):
                    yield otherwise + self._text(row)
                case ast.Expr(value=ast.Constant()):  # a docstring
                    pass
                case _:
                    yield self._text(statement)

    def named(self, members: Any) -> str:
        if members.model().component(members.local_name) is members:
            return self._sign(members.local_name, self._symbols)
        items = list(map(str, members))
        return "{" + ", ".join(items if len(items) <= 4 else [items[0], "...", items[-1]]) + "}"

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._names.get(node.id) or ast.Name(self._sign(node.id, self._own))

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id == self._model:
            return ast.Name(self._sign(node.attr, self._symbols))
        if node.attr == "Skip":
            return ast.Name(_NO_ROW)
        return ast.Name(f"{node.attr}({self._text(node.value)})")

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        base, indices = node.value, [node.slice]
        while isinstance(base, ast.Subscript):
            indices.insert(0, base.slice)
            base = base.value
        flat = [i for index in indices for i in getattr(index, "elts", [index])]
        return ast.Name(f"{self._text(base)}({', '.join(map(self._text, flat))})")

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        is_emptiness = isinstance(node.op, ast.Not) and self._own
        return (
            ast.Name(f"{self._text(node.operand)} = ∅")
            if is_emptiness
            else self.generic_visit(node)
        )

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = ast.unparse(node.func)
        match name.rpartition(".")[2], node.args:
            case "sum" | "quicksum", [ast.GeneratorExp() | ast.ListComp() as terms]:
                return self._sum(terms)
            case "at_most", [left, right]:
                return ast.Compare(self.visit(left), [ast.LtE()], [self.visit(right)])
            case "len", [members]:
                return ast.Name(f"|{self._text(members)}|")
        if isinstance(node.func, ast.Attribute):  # a method, as `m.instance.node(i)`
            arguments = node.args or [node.func.value]
            return ast.Name(f"{node.func.attr}({', '.join(map(self._text, arguments))})")
        return self._inlined(name, node) or self.generic_visit(node)

    def _sum(self, terms: ast.GeneratorExp | ast.ListComp) -> ast.AST:
        over = []
        for loop in terms.generators:
            match loop.target, loop.iter:
                case ast.Tuple(elts=[key, ast.Name(id=value)]), ast.Call(
                    func=ast.Attribute(attr="items", value=table)
                ):
                    self._names[value] = self.visit(ast.Subscript(table, key))
                    over.append(self._text(key))
                case _:
                    over.append(f"{self._text(loop.target)} ∈ {self._text(loop.iter)}")
            over += map(self._text, loop.ifs)
        term = self.visit(terms.elt)
        is_sum = isinstance(term, ast.BinOp) and not isinstance(term.op, ast.Mult)
        text = ast.unparse(term)
        return ast.Name(f"Σ{{{', '.join(over)}}} {f'({text})' if is_sum else text}")

    def _inlined(self, name: str, call: ast.Call) -> ast.AST | None:
        function = self._known.get(name)
        tree = _parsed(function) if inspect.isfunction(function) else None
        if not (tree and isinstance(only := tree.body[0], ast.Return) and only.value):
            return None
        if name in self._within:
            return None
        inner = _Printer(function, tree, self._symbols, self._used)
        inner._names |= {a.arg: self.visit(v) for a, v in zip(tree.args.args, call.args)}
        inner._within = {*self._within, name}
        passes_model = call.args and ast.unparse(call.args[0]) == self._model
        inner._model = inner._model if passes_model else self._model
        inlined: ast.AST = inner.visit(only.value)
        return inlined

    def _text(self, node: ast.AST) -> str:
        return ast.unparse(self.visit(copy.deepcopy(node)))

    def _sign(self, name: str, symbols: dict[str, Symbol]) -> str:
        if name in symbols:
            self._used.add(symbols[name])
        return symbols[name].sign if name in symbols else name
