"""What follows from how variables were declared: which depend on which, and what kind of values they take."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from symrel.formula.build import is_call, meaning
from symrel.formula.chance import Dist, Draws, Formula, Joint, Network, Query, Rv, Unspecified
from symrel.formula.rewrite import whole
from symrel.formula.tree import NO, YES, Call, Cases, Compare, Each, Node, Table
from symrel.model.distributions import FAMILIES

SYSTEMS = ("series", "parallel", "kofn")
YES_OR_NO = ("independent", "pairwise_independent", "memoryless", "valid", "show", "disjoint", "partition")


@lru_cache(maxsize=4096)
def ancestry(node: Node) -> tuple[Rv, ...]:
    """The variables in the node and those that their laws depend on, each after its parents."""
    return tuple(dict.fromkeys(a for rv in node.variables for a in (*ancestry(rv.law), rv)))


@lru_cache(maxsize=4096)
def every_variable(node: Node) -> tuple[Rv, ...]:
    """Like `ancestry`, but also looks inside questions."""
    found: dict[Rv, None] = {}
    for item in node.walk():
        if isinstance(item, Rv):
            found |= dict.fromkeys((*every_variable(item.law), item))
    return tuple(found)


def _may_coincide(a: Rv, b: Rv) -> bool:
    if isinstance(a.law, Unspecified) and isinstance(b.law, Unspecified):
        return True
    if isinstance(a.law, Joint):
        return a.law == b.law
    if a.name != b.name:
        return False
    pairs = ((whole(i), whole(j)) for i, j in zip(a.indices, b.indices, strict=True))
    return isinstance(a.law, Draws) or not any(i is not None and j is not None and i != j for i, j in pairs)


def _source(rv: Rv) -> object:
    """Variables with different sources can't coincide."""
    return Unspecified if isinstance(rv.law, Unspecified) else rv.law if isinstance(rv.law, Joint) else rv.name


def linked(first: Iterable[Rv], second: Iterable[Rv]) -> bool:
    others = list(second)
    return any(_source(a) == _source(b) and _may_coincide(a, b) for a in first for b in others)


def independent(first: Node, second: Node) -> bool:
    """Whether they are built from separate sources of randomness."""
    return not linked(ancestry(first), ancestry(second))


def independent_groups(nodes: Sequence[Node], known: Iterable[Node] = ()) -> list[list[Node]]:
    """The nodes in as many mutually independent groups as possible, once the `known` variables are fixed."""
    fixed = set(known)
    sources = [[rv for rv in ancestry(node) if rv not in fixed] for node in nodes]
    loose = {rv.name for rvs in sources for rv in rvs if any(whole(index) is None for index in rv.indices)}
    leader = list(range(len(nodes)))
    first_user: dict[object, int] = {}

    def root(i: int) -> int:
        while leader[i] != i:
            i = leader[i] = leader[leader[i]]
        return i

    for i, rvs in enumerate(sources):
        for rv in rvs:
            alone = rv.name not in loose and not isinstance(rv.law, Draws | Joint | Unspecified)
            key = (rv.name, rv.indices) if alone else _source(rv)
            a, b = sorted((root(i), root(first_user.setdefault(key, i))))
            leader[b] = a
    groups: dict[int, list[Node]] = {}
    for i, node in enumerate(nodes):
        groups.setdefault(root(i), []).append(node)
    return list(groups.values())


def independent_terms(loop: Each) -> bool:
    """Whether the loop's terms are mutually independent: each has its own members of the families in it."""
    places: dict[str, set[int]] = {}
    for rv in ancestry(loop.body):
        own = {i for i, index in enumerate(rv.indices) if index == loop.var}
        places[rv.name] = places.get(rv.name, own) & own
        if not places[rv.name] or isinstance(rv.law, Draws):
            return False
    return not loop.high.variables


def branches(law: Node) -> list[Node]:
    """The laws that `... if A else ...` chooses among."""
    return [leaf for value in law.values for leaf in branches(value)] if isinstance(law, Cases) else [law]


def is_event(node: Node) -> bool:
    match node := meaning(node):
        case Rv(law=law):
            law = branches(law)[0]
            return law == Unspecified(True) or (isinstance(law, Dist) and FAMILIES[law.family].is_event)
        case Each(body):
            return is_event(body)
        case Cases(values):
            return is_event(values[0])
        case Call(name, args) if name in SYSTEMS:
            return is_event(args[-1])
        case Network(_, components):
            return is_event(components[0])
        case Query(kind):
            return kind in YES_OR_NO
    return isinstance(node, Compare) or is_call(node, "and", "or", "not") or node in (YES, NO)


def is_discrete_law(law: Node) -> bool:
    match law:
        case Dist(family):
            return FAMILIES[family].discrete
        case Joint(_, shared):
            return is_discrete_law(shared)
        case Cases(values):
            return all(map(is_discrete_law, values))
        case Formula("cdf" | "survival", arguments, values):
            return all(is_stepped(value, arguments) for value in values)
        case Formula(kind):
            return kind == "pmf"
    return isinstance(law, Table | Draws) or law == Unspecified(True)


def is_stepped(node: Node, arguments: Sequence[Node]) -> bool:
    """Whether it changes with the arguments only by jumps."""
    if node in arguments:
        return False
    return is_call(node, "floor", "ceil") or all(is_stepped(child, arguments) for child in node.children)


def is_discrete(node: Node) -> bool:
    """Whether it takes countably many values."""
    match node := meaning(node):
        case Rv(law=law):
            return is_discrete_law(law)
        case Cases(values):
            return all(map(is_discrete, values))
    if not node.variables or is_event(node) or is_call(node, "floor", "ceil"):
        return True
    return is_discrete(node.given) if isinstance(node, Query) and node.given else all(map(is_discrete, node.children))


def may_have_atoms(node: Node) -> bool:
    """False only if no single value can have a positive probability."""
    match node := meaning(node):
        case Rv(law=law):
            return any(is_discrete_law(b) or _may_jump(b) for b in branches(law))
        case Cases(values):
            return any(map(may_have_atoms, values))
        case Call("min" | "max" | "series" | "parallel", args) | Network(_, args):
            return any(map(may_have_atoms, args))
        case Call("kofn" | "order", args):
            return any(map(may_have_atoms, args[1:]))
    return is_discrete(node) or all(map(may_have_atoms, node.children))


def _may_jump(law: Node) -> bool:
    return isinstance(law, Unspecified) or (isinstance(law, Formula) and law.kind in ("cdf", "survival", "mgf"))
