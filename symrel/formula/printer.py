"""What all printers share: where brackets go."""

import re
from decimal import Decimal
from enum import IntEnum

from symrel.formula.build import is_call, is_simple, meaning
from symrel.formula.chance import Rv
from symrel.formula.tree import (
    EULER,
    ONE,
    Add,
    Approx,
    Binder,
    Bracket,
    Call,
    Cases,
    Compare,
    Derivative,
    Div,
    Limit,
    Mul,
    Named,
    Neg,
    Node,
    Num,
    Pow,
    Range,
    Sym,
)

GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi
chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
GREEK = dict(zip(GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
# Parameters that textbooks order alike go without their names.
NAMED_PARAMETERS = {"Exponential", "Gamma", "Normal", "Weibull", "Lognormal", "Pareto", "Hypergeometric"}
FUNCTION_LETTERS = {"pdf": "f", "pmf": "p", "cdf": "F", "hazard": "h", "mgf": "M", "survival": "S"}


class Level(IntEnum):
    """How tightly a formula binds."""

    CASES = 0
    OR = 1
    AND = 2
    NOT = 3
    RELATION = 4
    SUM = 5
    PRODUCT = 6
    POWER = 7
    ATOM = 8


def split_name(name: str) -> tuple[str, str]:
    """A name's stem and subscript: `p1` and `p_1` give ("p", "1")."""
    match = re.fullmatch(r"([^\W\d_]+)_?(\d+)|([^_]+)_(.+)", name)
    return (name, "") if match is None else (match[1] or match[3], match[2] or match[4])


def spelled(node: Num | Approx) -> str:
    # Decimal, because Python refuses to print a very long int.
    return node.text or f"{Decimal(node.value.numerator):f}" if isinstance(node, Num) else node.text


def digits(node: Num | Approx) -> tuple[str, str, bool]:
    """A number's mantissa and exponent as read on a page, and whether a long approximation was cut short."""
    mantissa, _, exponent = spelled(node).lower().partition("e")
    keep = max(len(mantissa) - len(mantissa.lstrip("0.")) + 9, mantissa.find(".") + 3)
    cut = isinstance(node, Approx) and len(mantissa.lstrip("0.")) > 22 and len(mantissa) > keep
    return mantissa[:keep] if cut else mantissa, exponent, cut


def shown(node: Node) -> Node:
    """The node that is printed in this one's place."""
    if isinstance(node, Named):
        return shown(node.name)
    return shown(node.shown) if isinstance(node, Rv) and node.shown is not None else node


def is_set_like(event: Node) -> bool:
    """Whether an event is made of named events alone, and so is written with ∩ and ∪."""
    if isinstance(event, Call) and event.name in ("and", "or", "not"):
        return all(is_set_like(arg.body if isinstance(arg, Binder) else arg) for arg in event.args)
    return is_simple(event) or not isinstance(meaning(shown(event)), Compare)


def is_operator(node: Node) -> bool:
    """Whether it runs on to the right, as a sum sign does."""
    return isinstance(node, Binder | Derivative | Limit) and not isinstance(node, Bracket)


class Printer:
    """Calls the method named after each node's class, in lower case with `print_` in front."""

    def __call__(self, node: Node) -> str:
        node = shown(node)
        text: str = getattr(self, f"print_{type(node).__name__.lower()}")(node)
        return text

    def brackets(self, text: str, node: Node) -> str:
        return f"({text})"

    def level(self, node: Node) -> Level:
        match node := shown(node):
            case Cases():
                return Level.CASES
            case Call("or" | "and" | "not" as name):
                return Level[name.upper()]
            case Compare() | Range():
                return Level.RELATION
            case Add() | Neg():
                return Level.SUM
            case Mul() | Div():
                return Level.PRODUCT
            case Num(_, text) | Approx(text) if "e" in text.lower() or "%" in text:
                return Level.PRODUCT
            case Pow() | Call("factorial"):
                return Level.POWER
        return Level.PRODUCT if is_operator(node) else Level.ATOM

    def within(self, node: Node, level: Level) -> str:
        """The node, in brackets unless it binds at least that tightly."""
        return self(node) if self.level(node) >= level else self.brackets(self(node), node)

    def listed(self, nodes: tuple[Node, ...]) -> str:
        return ", ".join(map(self, nodes))

    def signed_terms(self, node: Add) -> list[tuple[str, str]]:
        terms = []
        for i, term in enumerate(map(shown, node.terms)):
            if isinstance(term, Neg):
                terms.append(("-", self.within(term.operand, Level.PRODUCT)))
            else:
                terms.append(("+", self.within(term, Level.SUM if i == 0 else Level.PRODUCT)))
        return terms


def starts_with_digit(node: Node) -> bool:
    match node := shown(node):
        case Num() | Approx():
            return True
        case Pow(base):
            return base != EULER and isinstance(shown(base), Num)
        case Mul(factors):
            return starts_with_digit(factors[0])
    return is_call(node, "factorial") and isinstance(shown(node.children[0]), Num)


def needs_dot(before: Node, after: Node) -> bool:
    """Whether two factors would run together: 2 3, 1 p, or x x^2."""
    after = after.factors[0] if isinstance(after, Mul) else after
    first, second = (shown(node.base if isinstance(node, Pow) else node) for node in (before, after))
    return starts_with_digit(after) or before == ONE or (first == second and isinstance(first, Sym))
