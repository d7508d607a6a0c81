"""Numbers and sums too long to read are cut on the page. JSON and Python keep them whole."""

from decimal import Decimal

from symrel.formula.chance import Rv
from symrel.formula.tree import Add, Label, Node, Num, SetOf

MOST_DIGITS = 32
MOST_TERMS = 24
MOST_ITEMS = 120


def shortened(node: Node) -> Node:
    if isinstance(node, Num) and not node.text and node.value >= 10**MOST_DIGITS:
        digits = f"{Decimal(node.value.numerator):f}"
        return Label(f"{digits[:8]}…{digits[-4:]} ({len(digits)} digits)")
    if isinstance(node, Add) and len(node.terms) > MOST_TERMS:
        node = Add((*node.terms[:4], Label(f"… ({len(node.terms) - 6} more terms)"), *node.terms[-2:]))
    if isinstance(node, SetOf) and len(node.items) > MOST_ITEMS:
        node = SetOf((*node.items[:20], Label(f"… ({len(node.items) - 20} more)")))
    return node if isinstance(node, Rv) else node.map(shortened)
