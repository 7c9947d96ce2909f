"""Parses and type-checks the expressions of a recipe."""

import ast
import functools
import math
import operator
import re
import warnings
from collections import ChainMap
from collections.abc import Callable
from typing import Any

from attrs import evolve

from shopdsl.errors import InputError, shown, unknown
from shopdsl.language import array_functions
from shopdsl.language.expression import (
    ARRAY,
    COORDINATES,
    DRAW,
    NUMBER,
    TRUTH,
    WORD,
    Array,
    Definition,
    Expression,
    Kind,
    Lookup,
    Vocabulary,
    constant,
    variable,
)
from shopdsl.language.expression_hints import unknown_name, unreadable

MAX_LENGTH = 500
MAX_TERMS = 400

_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
}
_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_VARIADIC: dict[str, Callable[..., float]] = {"min": min, "max": max}
FUNCTIONS: dict[str, Callable[..., float]] = {
    **_VARIADIC,
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
    "round": lambda number: math.floor(number + 0.5),
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "gamma": math.gamma,
}


def definition(text: str, vocabulary: Vocabulary) -> Definition:
    """Return the function that is this expression of its arguments a, b and c."""

    def expand(*arguments: Expression) -> Expression:
        given = dict(zip("abc", arguments, strict=False))
        for name, argument in given.items():
            if DRAW in argument.expect(NUMBER).names and len(re.findall(rf"\b{name}\b", text)) > 1:
                raise InputError(
                    f"{shown(argument.text)} cannot be drawn there; draw it first, in let or set"
                )
        return _build(_tree(text), ChainMap(given, dict(vocabulary)))

    return Definition(text, NUMBER, lambda _: None, expand=expand)


def parse(source: object, vocabulary: Vocabulary) -> Expression:
    """Return the expression for a value in a recipe. Text is parsed, and anything else is a constant."""
    if not isinstance(source, str):
        return constant(source)
    if len(source) > MAX_LENGTH:
        raise InputError(f"the expression is past the limit of {MAX_LENGTH} characters")
    text = " ".join(source.split())
    try:
        found = _build(_tree(text), vocabulary)
    except InputError:
        raise
    except (SyntaxError, ValueError):
        raise unreadable(source) from None
    except (RecursionError, MemoryError):
        raise InputError("the expression is past the limit for nesting") from None
    expression = evolve(found, text=text)
    if not expression.names:
        expression(lambda name: None)
    return expression


# A table of cases reads the same expressions many times over, and does so at every start.
@functools.lru_cache(maxsize=1024)
def _tree(text: str) -> ast.expr:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(text, mode="eval").body


_text_of = functools.lru_cache(maxsize=4096)(ast.unparse)


def _combine(node: ast.expr, kind: Kind, function: Callable[[Lookup], Any], *parts: Expression) -> Expression:
    terms = 1 + sum(part.terms for part in parts)
    if terms > MAX_TERMS:
        raise InputError(f"the expression, with its parameters, is past the limit of {MAX_TERMS} terms")
    names = frozenset().union(*(part.names for part in parts))
    words = frozenset().union(*(part.words for part in parts if kind == WORD))
    return Expression(_text_of(node), kind, function, names, words, terms, _operation_of(node), parts)


def _operation_of(node: ast.expr) -> str:
    if isinstance(node, ast.Call):
        return _text_of(node.func)
    links = node.ops if isinstance(node, ast.Compare) else [getattr(node, "op", node)]
    return " ".join(type(each).__name__ for each in links)


def _build(node: ast.expr, vocabulary: Vocabulary) -> Expression:
    def part(child: ast.expr, kind: Kind) -> Expression:
        return _build(child, vocabulary).expect(kind)

    match node:
        case ast.Constant(value=bool() | int() | float() | str()):
            return constant(node.value)
        case ast.Name(id="true" | "false"):
            return constant(node.id == "true")
        case ast.Name() | ast.Attribute(value=ast.Name()):
            if (name := _text_of(node)) not in vocabulary:
                if f"memory.{name}" in vocabulary:
                    raise InputError(f"unknown name {name!r}; did you mean 'memory.{name}'?")
                if name in FUNCTIONS or any(each.startswith(f"{name}/") for each in vocabulary):
                    raise InputError(f"{name} is a function, so it needs brackets: {name}(...)")
                alike = (each for each in vocabulary if ("." in each) == ("." in name))
                raise unknown_name("name", name, [each for each in alike if not re.search("[/ ]", each)])
            return vocabulary[name]
        case ast.Subscript():
            indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
            whole = _build(node.value, vocabulary)
            return _indexed(node, whole, [part(each, NUMBER) for each in indices], COORDINATES in vocabulary)
        case ast.BinOp() if type(node.op) in _ARITHMETIC:
            left, right = part(node.left, NUMBER), part(node.right, NUMBER)
            apply = _ARITHMETIC[type(node.op)]
            return _combine(
                node, NUMBER, lambda at: apply(left.function(at), right.function(at)), left, right
            )
        case ast.BinOp(op=ast.BitXor()):
            raise InputError("write ** for a power, not ^")
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            number = part(node.operand, NUMBER)
            sign = -1 if isinstance(node.op, ast.USub) else 1
            return _combine(node, NUMBER, lambda at: sign * number.function(at), number)
        case ast.UnaryOp(op=ast.Not()):
            truth = part(node.operand, TRUTH)
            return _combine(node, TRUTH, lambda at: not truth.function(at), truth)
        case ast.BoolOp():
            truths = [part(each, TRUTH) for each in node.values]
            join = all if type(node.op) is ast.And else any
            return _combine(node, TRUTH, lambda at: join(each.function(at) for each in truths), *truths)
        case ast.IfExp():
            test = part(node.test, TRUTH)
            then = _build(node.body, vocabulary)
            other = part(node.orelse, then.kind)
            return _combine(
                node,
                then.kind,
                lambda at: (then if test.function(at) else other).function(at),
                test,
                then,
                other,
            )
        case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
            return _comparison(node, [_build(each, vocabulary) for each in (node.left, *node.comparators)])
        case ast.Call(func=ast.Name(id=function), keywords=[]):
            return _call(node, function, [_build(each, vocabulary) for each in node.args], vocabulary)
    raise InputError(f"{shown(_text_of(node))} is not allowed in an expression")


def _comparison(node: ast.Compare, sides: list[Expression]) -> Expression:
    if any(DRAW in side.names for side in sides[1:-1]):
        raise InputError("a draw in the middle of a chain of comparisons would be made twice; use abs")
    links = list(zip((_COMPARISONS[type(op)] for op in node.ops), sides, sides[1:], strict=False))
    for compare, left, right in links:
        if compare not in (operator.eq, operator.ne):
            left.expect(NUMBER)
        if left.kind == ARRAY:
            left.expect(NUMBER)
        right.expect(left.kind)
        for open_side, word in ((left, right), (right, left)):
            if open_side.kind == WORD and open_side.names and not open_side.words & word.words:
                raise unknown(open_side.text, word.text, open_side.words)

    def holds(at: Lookup) -> bool:
        return all(compare(left.function(at), right.function(at)) for compare, left, right in links)

    return _combine(node, TRUTH, holds, *sides)


def _call(node: ast.Call, name: str, arguments: list[Expression], vocabulary: Vocabulary) -> Expression:
    if isinstance(defined := vocabulary.get(f"{name}/{len(arguments)}"), Definition):
        return evolve(defined.expand(*arguments), text=_text_of(node), is_call=True)
    if name in array_functions.REDUCTIONS and len(arguments) == 1:
        return _reduced(node, name, arguments[0], vocabulary)
    if name not in FUNCTIONS:
        counts = [key[-1] for key in vocabulary if key.startswith(f"{name}/")]
        if counts or name in array_functions.REDUCTIONS:
            raise InputError(f"{name} takes {' or '.join(counts) or 1} arguments, not {len(arguments)}")
        defined_names = (key[:-2] for key in vocabulary if "/" in key)
        raise unknown_name("function", name, [*FUNCTIONS, *array_functions.REDUCTIONS, *defined_names])
    if len(arguments) < 2 if name in _VARIADIC else len(arguments) != 1:
        raise InputError(f"{name} takes {'two numbers or more' if name in _VARIADIC else 'one number'}")
    apply = FUNCTIONS[name]
    numbers = [each.expect(NUMBER) for each in arguments]
    return _combine(node, NUMBER, lambda at: float(apply(*[each.function(at) for each in numbers])), *numbers)


def _indexed(node: ast.expr, whole: Expression, indices: list[Expression], by_coordinate: bool) -> Expression:
    """Return a number of an array, a row of a matrix, or the value of a pool's sequence."""
    if not isinstance(whole, Array):
        hint = "write a matrix's row and column as in [2, 3]"
        if whole.operation == "row" and whole.is_call:
            hint = "a formula is for all coordinates, and another particle's position is particle(k)"
        raise InputError(f"{shown(whole.text)} is no array; {hint}")
    if len(indices) not in ((1, 2) if whole.shape == "matrix" else (1,)):
        raise InputError(f"{whole.text} is a {whole.shape}, and cannot take {len(indices)} indices")
    kind = NUMBER
    read: Callable[..., Any]
    if whole.shape == "pool":
        operation, read = "pool_value", array_functions.row
    elif whole.shape == "matrix" and len(indices) == 1:
        operation, read = "row", array_functions.row
        kind = NUMBER if by_coordinate else ARRAY
    else:
        operation, read = "element", array_functions.element
        indices = [constant(1), *indices][-2:]
    found = _combine(
        node, kind, lambda at: read(at(whole.subject), *[each.function(at) for each in indices]), *indices
    )
    return evolve(found, names=found.names | whole.names, operation=operation, subject=whole.subject)


def _reduced(node: ast.Call, name: str, numbers: Expression, vocabulary: Vocabulary) -> Expression:
    """Return a function such as `argmax` of a list, of a matrix's row, or in a formula of all coordinates."""
    by_coordinate = COORDINATES in vocabulary
    if isinstance(numbers, Array) and numbers.shape == "list":
        numbers = _indexed(node, evolve(numbers, shape="matrix"), [constant(1)], by_coordinate)
    if numbers.operation != "row" and not (by_coordinate and numbers.kind == NUMBER):
        others = ", or two numbers or more" if name in _VARIADIC else ""
        raise InputError(f"{name} takes a list of [memory] or a row of a matrix{others}")
    drawn = variable(DRAW) if name == "roulette" else constant(0)
    apply = array_functions.REDUCTIONS[name]
    found = _combine(
        node, NUMBER, lambda at: float(apply(numbers.function(at), drawn.function(at))), numbers, drawn
    )
    # Even of a constant, this depends on how many coordinates there are.
    return evolve(found, operation=f"row.{name}", names=found.names | ({COORDINATES} & vocabulary.keys()))
