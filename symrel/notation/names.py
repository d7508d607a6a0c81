"""What each declared name stands for."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from symrel.formula.rewrite import fresh, substitute
from symrel.formula.tree import Each, Node, Sym


@dataclass(frozen=True)
class Indexed:
    """A family of parameters or variables: its member at `indices`, and the range of each index."""

    member: Node
    indices: tuple[Sym, ...]
    ranges: tuple[tuple[Node, Node], ...]

    def at(self, indices: Iterable[Node]) -> Node:
        return substitute(self.member, dict(zip(self.indices, indices, strict=True)))

    def all_members(self, taken: Iterable[str]) -> Node:
        loops: list[Sym] = []
        for _ in self.indices:
            loops.append(fresh("ijklm", [*taken, *loops]))
        node = self.at(loops)
        for var, (low, high) in reversed(list(zip(loops, self.ranges, strict=True))):
            node = Each(node, var, low, high)
        return node


def suggestion(name: str, declared: Iterable[str], built_in: Iterable[str]) -> str:
    """The likely fix for a name that is not declared."""
    known = list(declared)
    for cut in range(1, len(name)):
        if name[:cut] in known and name[cut:] in known:
            return f"did you mean `{name[:cut]} {name[cut:]}`? A product needs a space or `*`"
    known += built_in
    close = [other for other in known if other.lower() == name.lower()] or get_close_matches(name, known, 1, 0.7)
    return f"did you mean `{close[0]}`?" if close else f"declare it first, as in `let {name} > 0` or `{name} ~ Die(6)`"
