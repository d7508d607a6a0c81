"""A system's minimal path sets and cut sets, and the importance of a component."""

from collections.abc import Iterable
from functools import reduce
from itertools import combinations

from symrel.derivation.blocks import prose
from symrel.errors import Refusal
from symrel.formula.build import P, meaning, negate
from symrel.formula.chance import Network, Query, Rv
from symrel.formula.rewrite import unroll, whole
from symrel.formula.tree import Call, Cases, Node, SetOf
from symrel.methods.solver import Solver
from symrel.model.variables import is_event

Sets = list[frozenset[Rv]]
MOST_SETS = 5000


def _minimal(sets: Iterable[frozenset[Rv]]) -> Sets:
    found: Sets = []
    for candidate in sorted(dict.fromkeys(sets), key=len):
        if not any(kept <= candidate for kept in found):
            found.append(candidate)
        if len(found) > MOST_SETS:
            raise Refusal(f"there are more minimal sets than the limit of {MOST_SETS:,}")
    return found


def _all_of(parts: Iterable[Sets]) -> Sets:
    return reduce(lambda a, b: _minimal(x | y for x in a for y in b), parts, [frozenset()])


def _routes(network: Network, node: str, visited: frozenset[str]) -> Iterable[list[Node]]:
    if node == network.target:
        yield []
        return
    for (a, b, one_way), part in zip(network.links, network.components, strict=True):
        following = b if a == node else a if b == node and not one_way else None
        if following is not None and following not in visited:
            yield from ([part, *rest] for rest in _routes(network, following, visited | {following}))


def path_sets(system: Node) -> Sets:
    match system := meaning(system):
        case Rv(shown=None):
            return [frozenset([system])]
        case Rv():
            raise Refusal("path and cut sets are sets of names, so declare each component, as in `A, B ~ Event(0.9)`")
        case Cases(_, (works, _)):
            return path_sets(works)
        case Call("series" | "and" | "min", parts):
            return _all_of(map(path_sets, parts))
        case Call("parallel" | "or" | "max", parts):
            return _minimal(found for part in parts for found in path_sets(part))
        case Call("kofn", (k, *items)) if (needed := whole(k)) is not None:
            return _minimal(
                found for chosen in combinations(map(path_sets, items), needed) for found in _all_of(chosen)
            )
        case Network(source=source):
            return _minimal(
                found
                for route in _routes(system, source, frozenset([source]))
                for found in _all_of(map(path_sets, route))
            )
    raise Refusal("path and cut sets need a system of named components, whose size is a number")


def by_minimal_sets(s: Solver, query: Query) -> Node:
    system = unroll(query.subject)
    place = {rv: i for i, rv in enumerate(s.problem.variables)}

    def written(sets: Sets) -> SetOf:
        groups = [sorted(group, key=lambda rv: place.get(rv, 0)) for group in sets]
        return SetOf(
            tuple(SetOf(tuple(g)) for g in sorted(groups, key=lambda g: (len(g), [place.get(rv, 0) for rv in g])))
        )

    paths = path_sets(system)
    s.say("A path set is enough to make the system work, and is minimal if none of its components can be left out.")
    s.write(Query("path_sets", query.args), (written(paths), prose("follow the structure")))
    if query.kind == "path_sets":
        return written(paths)
    cuts = written(_all_of([frozenset([rv]) for rv in path] for path in paths))
    s.write(query, (cuts, prose("the smallest sets that meet every path set")))
    return cuts


def by_birnbaum(s: Solver, query: Query) -> Node:
    system, part = query.args
    if not is_event(system) or not is_event(part):
        raise Refusal(
            "importance takes a system and a component that are events; for lifetimes, write importance(T > t, A > t)"
        )
    return s.derive(query, (P(system, part) - P(system, negate(part)), prose("Birnbaum's definition")))
