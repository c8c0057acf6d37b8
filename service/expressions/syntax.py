"""Text to a tree, by recursive descent.

    sum     = product (("+" | "-") product)*
    product = factor (("*" | "/") factor)*
    factor  = ("+" | "-") factor | number | name | "(" sum ")"
            | function "(" sum ["," ["n" "="] integer] ")" | "composite" "(" sum {"," sum} ")"

Python's parser would refuse inputs named `yield` or `import`.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from service.errors import InputError
from service.spelling import did_you_mean

MAX_LENGTH = 1000
MAX_DEPTH = 64
MAX_PERIODS = 10_000
_OF_ONE_ARGUMENT = ("auto", "carry", "log")
FUNCTIONS = (*_OF_ONE_ARGUMENT, "composite", "diff", "growth", "lag", "lead")

NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
# Minus signs and crosses, as they come when a formula is pasted from a paper.
_TYPESET = str.maketrans("\u2212\u2013\u00d7", "--*")
_TOO_DEEP = f"the expression is nested too deeply: the limit is a depth of {MAX_DEPTH}"
_LANGUAGE = (
    "An expression may use input names, numbers, + - * /, auto(x), carry(x), log(x), "
    "diff(x, n), growth(x, n), lag(x, n), lead(x, n) and composite(x, y, ...)."
)


@dataclass(frozen=True)
class Node:
    """`operation` is "number", "input", an operator or a function.

    `text` is the node as written, which for an input is its name. `number` is a number's value or
    a function's count of periods.
    """

    operation: str
    text: str
    operands: tuple["Node", ...] = ()
    number: float = 0


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"the expression has {len(text):,} characters, and the limit is {MAX_LENGTH:,}"
        )
    return _Parser(text.translate(_TYPESET)).whole()


def input_names(text: str) -> list[str]:
    """The inputs that an expression names, in order of appearance."""
    return list(
        dict.fromkeys(node.text for node in _below(parse(text)) if node.operation == "input")
    )


def calls(text: str, function: str) -> bool:
    return first_call(text, function) is not None


def first_call(text: str, function: str) -> Node | None:
    return next((node for node in _below(parse(text)) if node.operation == function), None)


def _below(top: Node) -> Iterator[Node]:
    pending = [top]
    while pending:
        node = pending.pop()
        pending.extend(reversed(node.operands))
        yield node


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = list(_TOKEN.finditer(text))
        self.position = 0
        self.depth = 0

    def whole(self) -> Node:
        node = self.sum()
        if self.peek():
            self.expected("an operator")
        level = [node]
        for _ in range(MAX_DEPTH):
            level = [operand for parent in level for operand in parent.operands]
        if level:
            raise InputError(_TOO_DEEP)
        return node

    def sum(self) -> Node:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Node:
        return self.chain(("*", "/"), self.factor)

    def chain(self, operators: tuple[str, str], operand: Callable[[], Node]) -> Node:
        first = self.position
        node = operand()
        while self.peek() in operators:
            operator, right = self.take(), operand()
            node = Node(operator, self.since(first), (node, right))
        return node

    def factor(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        first, token = self.position, self.peek()
        if token in ("+", "-"):
            operator, operand = self.take(), self.factor()
            node = Node(operator, self.since(first), (Node("number", "0"), operand))
        elif self.accept("("):
            node = self.sum()
            self.close()
        elif _NUMBER.fullmatch(token) and math.isfinite(float(token)):
            node = Node("number", self.take(), number=float(token))
        elif NAME.fullmatch(token):
            self.take()
            node = self.call(token, first) if self.accept("(") else Node("input", token)
        else:
            self.expected("a name or a number")
        self.depth -= 1
        return node

    def call(self, function: str, first: int) -> Node:
        if function not in FUNCTIONS:
            hint = did_you_mean(function, FUNCTIONS)
            raise InputError(f"{self.text!r}: there is no function {function}.{hint} {_LANGUAGE}")
        if function == "composite":
            return self.composite(first)
        operand, periods = self.sum(), 1
        if function not in _OF_ONE_ARGUMENT and self.accept(","):
            if self.accept("n") and not self.accept("="):
                self.position -= 1
            least = 0 if function in ("lag", "lead") else 1
            if not (self.peek().isdecimal() and least <= int(self.peek()) <= MAX_PERIODS):
                self.expected(f"a whole number of periods from {least} to {MAX_PERIODS:,}")
            periods = int(self.take())
        self.close()
        return Node(function, self.since(first), (operand,), periods)

    def composite(self, first: int) -> Node:
        parts = [self.sum()]
        while self.accept(","):
            parts.append(self.sum())
        self.close()
        texts = [part.text for part in parts]
        for part in parts:
            if all(node.operation != "input" for node in _below(part)):
                raise InputError(f"{self.text!r}: {part.text} is a constant, and cannot be a part")
            if texts.count(part.text) > 1:
                raise InputError(f"{self.text!r}: {part.text} is a part twice: remove one")
        return Node("composite", self.since(first), tuple(parts))

    def close(self) -> None:
        if not self.accept(")"):
            self.expected("')'")

    def peek(self) -> str:
        return self.tokens[self.position][0] if self.position < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.position += 1
        return token

    def accept(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def since(self, first: int) -> str:
        return self.text[self.tokens[first].start() : self.tokens[self.position - 1].end()]

    def expected(self, what: str) -> NoReturn:
        found = "the end"
        if self.peek():
            found = f"{self.peek()!r} at character {self.tokens[self.position].start() + 1}"
        raise InputError(f"{self.text!r}: expected {what}, but found {found}. {_LANGUAGE}")
