"""An order of a network's links in which few nodes are half done at any time."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from itertools import accumulate, product

Ends = tuple[str, str]


def _distances(neighbours: Mapping[str, Sequence[str]], start: str) -> dict[str, int]:
    found, queue = {start: 0}, deque([start])
    while queue:
        node = queue.popleft()
        for other in neighbours[node]:
            if other not in found:
                found[other] = found[node] + 1
                queue.append(other)
    return found


def _nodes_in_turn(neighbours: Mapping[str, Sequence[str]], ends: Ends, start: str, by_distance: bool) -> list[str]:
    """Takes next the node that leaves the fewest nodes open; or, `by_distance`, that one among the nearest."""
    distance = _distances(neighbours, start)
    waiting = {node: len(others) for node, others in neighbours.items()}
    place: dict[str, int] = {}
    candidates = {start: None}

    def cost(node: str) -> tuple[int, ...]:
        done = [other for other in neighbours[node] if other in place]
        growth = (len(done) < len(neighbours[node])) - sum(waiting[other] == 1 and other not in ends for other in done)
        oldest = min((place[other] for other in done), default=0)
        return (
            (distance[node], oldest, growth)
            if by_distance
            else (growth, -len(done), -oldest if start in ends and growth > 0 else oldest)
        )

    while candidates:
        node = min(candidates, key=cost)
        del candidates[node]
        place[node] = len(place)
        for other in neighbours[node]:
            waiting[other] -= 1
        candidates |= {other: None for other in neighbours[node] if other not in place}
    return list(place)


def open_counts(links: Sequence[Ends], ends: Ends) -> list[int]:
    """After each link, how many nodes other than the two ends have links both behind and ahead."""
    first, last = (
        {node: i for i, link in order for node in link if node not in ends}
        for order in (list(enumerate(links))[::-1], enumerate(links))
    )
    change = Counter(first.values())
    change.subtract(last.values())
    return list(accumulate(change[i] for i in range(len(links))))


def narrow_order(links: Sequence[Ends], source: str, target: str) -> list[int]:
    """The places of the links that can be reached from the source, in the best of a few orders."""
    neighbours: dict[str, list[str]] = defaultdict(list)
    for a, b in dict.fromkeys(links):
        if a != b and b not in neighbours[a]:
            neighbours[a].append(b)
            neighbours[b].append(a)
    distance = _distances(neighbours, source)
    if target not in distance:
        return []
    # The far corners of the graph suit a sweep even when the two ends lie in its middle.
    corner = max(distance, key=distance.__getitem__)
    away = _distances(neighbours, corner)
    orders = []
    for start, by_distance in product(
        dict.fromkeys([source, target, corner, max(away, key=away.__getitem__)]), (True, False)
    ):
        place = {node: i for i, node in enumerate(_nodes_in_turn(neighbours, (source, target), start, by_distance))}
        usable = [i for i, (a, b) in enumerate(links) if a in place and a != b]
        orders.append(sorted(usable, key=lambda i: sorted((place[node] for node in links[i]), reverse=True)))
    return min(
        orders, key=lambda order: sum(3**count for count in open_counts([links[i] for i in order], (source, target)))
    )
