"""Small faults, each one change to the body of one function."""

import ast
import copy
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

_OPERATORS = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Add, ast.FloorDiv: ast.Mult,
    ast.Mod: ast.FloorDiv, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd,
    ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt,
    ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.In: ast.NotIn, ast.NotIn: ast.In,
    ast.Is: ast.IsNot, ast.IsNot: ast.Is,
}  # fmt: skip
# Most of our logic is in calls and in SMT-LIB text, where Python's operators do not reach it.
_OPPOSITES = (
    ("both", "either"), ("all_of", "any_of"), ("all", "any"), ("min", "max"), ("TRUE", "FALSE"),
    ("ZERO", "ONE"), ("UPSTREAM", "DOWNSTREAM"), ("plus", "minus"), ("source", "target"),
)  # fmt: skip
_NAMES = {**dict(_OPPOSITES), **{b: a for a, b in _OPPOSITES}, "same": "at_least"}
_SMTLIB = {"(< ": "(<= ", "(>= ": "(> ", "(= ": "(<= ", "(+ ": "(- ", "(div ": "(mod "}
_NEGATIONS = ("no", "negate")
_JUNCTIONS = ("both", "either")
_ORDERED = ("at_least", "below", "implies", "exceeds")


@dataclass(frozen=True)
class Mutant:
    name: str  # holds no line number, so that it outlives edits elsewhere in the file
    path: Path
    function: str
    lines: range  # a test that runs none of these cannot notice it
    old: ast.AST
    new: ast.AST
    module: ast.Module

    def compiled(self):
        """The code of the whole module. This changes the tree, so call it in a child process."""
        old, new = self.old, self.new
        # A function that lost its only `super` would no longer fit its closure.
        for _, definition in _functions(self.module):
            if any(getattr(node, "id", "") == "super" for node in ast.walk(definition)):
                definition.body += ast.parse("super").body

        class Planter(ast.NodeTransformer):
            def visit(self, node):
                return ast.copy_location(new, old) if node is old else self.generic_visit(node)

        tree = ast.fix_missing_locations(Planter().visit(self.module))
        return compile(tree, str(self.path), "exec")


def mutants_of(path):
    module = ast.parse(path.read_text(encoding="utf-8"))
    seen = Counter()
    for function, definition in _functions(module):
        for statement, old in (pair for each in definition.body for pair in _nodes(each, each)):
            for new in _changes(old):
                name = f"{path.stem}.{function}: {_brief(old)} -> {_brief(new)}"
                seen[name] += 1
                name += f" #{seen[name]}" * (seen[name] > 1)
                lines = range(statement.lineno, old.end_lineno + 1)
                yield Mutant(name, path, function, lines, old, new, module)


def _functions(scope, prefix=""):
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node, f"{prefix}{node.name}.")


def _nodes(node, statement):
    """Each node with its statement. Annotations and the wording of errors are left alone."""
    statement = node if isinstance(node, ast.stmt) else statement
    if isinstance(node, ast.stmt | ast.expr):
        yield statement, node
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns", "exc"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _nodes(child, statement)


def _brief(node):
    text = ast.unparse(node).splitlines()[0]
    return re.sub(r"\s+", " ", text if len(text) <= 90 else f"{text[:50]} … {text[-37:]}")


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _each_left_out(items):
    return (items[:place] + items[place + 1 :] for place in range(len(items)))


def _changes(node):
    match node:
        case ast.Expr(value=ast.Constant()):
            pass
        case ast.Expr(value=ast.Yield() | ast.YieldFrom()):
            yield ast.parse("yield from ()").body[0]
        case ast.Expr() | ast.AugAssign() | ast.Raise() | ast.Continue() | ast.Break():
            yield ast.Pass()
        case ast.If():
            yield _with(node, test=ast.Constant(True))
            yield _with(node, test=ast.Constant(False))
        case ast.IfExp():
            yield from (node.body, node.orelse)
        case ast.BoolOp():
            yield from (
                _with(node, values=rest) if len(rest) > 1 else rest[0]
                for rest in _each_left_out(node.values)
            )
        case ast.BinOp() if type(node.op) in _OPERATORS:
            yield _with(node, op=_OPERATORS[type(node.op)]())
        case ast.Compare():
            for place, op in enumerate(node.ops):
                ops = [*node.ops[:place], _OPERATORS[type(op)](), *node.ops[place + 1 :]]
                yield _with(node, ops=ops)
        case ast.UnaryOp():
            yield node.operand
        case ast.Constant(value=bool()):
            yield ast.Constant(not node.value)
        case ast.Constant(value=int()):
            yield ast.Constant(0 if node.value == 1 else node.value + 1)
        case ast.Constant(value=str() as text):
            yield from (ast.Constant(text.replace(a, b)) for a, b in _SMTLIB.items() if a in text)
        case ast.Name(ctx=ast.Load()) if node.id in _NAMES:
            yield _with(node, id=_NAMES[node.id])
        case ast.Attribute(ctx=ast.Load()) if node.attr in _NAMES:
            yield _with(node, attr=_NAMES[node.attr])
        case ast.List(ctx=ast.Load()) if len(node.elts) > 1:
            yield from (_with(node, elts=rest) for rest in _each_left_out(node.elts))
        case ast.Call():
            yield from _changed_calls(node)


def _changed_calls(call):
    name = getattr(call.func, "id", getattr(call.func, "attr", ""))
    if name in _NEGATIONS:
        yield call.args[0]
    elif name in _JUNCTIONS and len(call.args) > 1:
        yield from (_with(call, args=rest) for rest in _each_left_out(call.args))
    elif name in _ORDERED and len(call.args) == 2:
        yield _with(call, args=call.args[::-1])
