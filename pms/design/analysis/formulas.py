"""Limit states written as arithmetic. The text is parsed and checked, and is never run as code."""

import ast
import operator
import re
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import Any

import numpy as np

from pms.arrays import Floats
from pms.errors import InputError

__all__ = ["Formula", "parse_formula"]

Formula = Callable[[Mapping[str, Floats]], Floats]

_LONGEST = 1000
_DEEPEST = 100
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_OF_ONE = {"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log10": np.log10, "sin": np.sin, "cos": np.cos}
_OF_MANY = {"min": np.minimum, "max": np.maximum}
_ALLOWED = f"numbers, inputs, + - * / ^, brackets, and the functions {', '.join([*_OF_ONE, *_OF_MANY])}"


def parse_formula(text: str, names: Collection[str], place: str) -> Formula:
    """A function of the named values. `place` begins any message."""
    if len(text) > _LONGEST:
        raise InputError(f"{place}: a formula may have at most {_LONGEST:,} characters.")
    # Strings, comments and the like would reach Python's parser, which warns about some and drops others.
    if stray := [c for c in text if not (c.isascii() and (c.isalnum() or c.isspace() or c in "_.,+-*/^()"))]:
        raise InputError(f"{place}: {stray[0]!r} cannot be used. A formula may hold {_ALLOWED}.")
    if joined := re.search(r"(?<![\w.])[\d.]+(?![\d.]|[eE][-+]?\d)[A-Za-z]\w*", text):
        raise InputError(f"{place}: {joined[0]!r} is not a number or a name. Write a product with *.")
    try:
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"{place}: {text!r} is not complete arithmetic. A formula may hold {_ALLOWED}.") from None
    try:
        return _build(tree.body, names, _DEEPEST)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _build(node: ast.expr, names: Collection[str], room: int) -> Formula:
    def applied(function: Callable[..., Any], *operands: ast.expr) -> Formula:
        parts = [_build(operand, names, room - 1) for operand in operands]
        return lambda values: function(*(part(values) for part in parts))

    if room == 0:
        raise InputError(f"a formula may nest at most {_DEEPEST} operations.")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool) and abs(number) < 1e300:
            return lambda values: np.array(float(number))
        case ast.Name(id=name) if name in names:
            return operator.itemgetter(name)
        case ast.Name(id=name):
            raise InputError(f"{name} is not an input. The inputs are {', '.join(names)}.")
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return applied(_OPERATORS[type(op)], left, right)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return applied(_OPERATORS[type(op)], operand)
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _OF_ONE:
            return applied(_OF_ONE[name], argument)
        case ast.Call(func=ast.Name(id=name), args=[_, _, *_] as arguments, keywords=[]) if name in _OF_MANY:
            return applied(lambda *values: reduce(_OF_MANY[name], values), *arguments)
    raise InputError(f"a part of it cannot be used. A formula may hold {_ALLOWED}.")
