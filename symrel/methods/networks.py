"""Networks: series and parallel reductions first, then conditioning on one link."""

from dataclasses import dataclass, replace
from itertools import combinations

from symrel.derivation.blocks import prose
from symrel.formula.build import P, meaning, named
from symrel.formula.chance import Network, Query
from symrel.formula.tree import NO, YES, Call, Name, Named, Node
from symrel.methods.solver import Solver
from symrel.model.variables import independent_groups

MOST_LINKS = 8


@dataclass(frozen=True)
class Link:
    start: str
    end: str
    one_way: bool
    event: Node
    via: tuple[str, ...] = ()

    def turned(self) -> "Link":
        return replace(self, start=self.end, end=self.start, via=self.via[::-1])

    def leaving(self, node: str) -> "Link | None":
        return self if self.start == node else self.turned() if self.end == node and not self.one_way else None

    @property
    def route(self) -> str:
        nodes = (self.start, *self.via, self.end)
        return ("" if all(len(node) == 1 for node in nodes) else "-").join(nodes)


@dataclass
class Graph:
    links: list[Link]
    source: str
    target: str

    @property
    def event(self) -> Node:
        if self.source == self.target or not self.links:
            return YES if self.source == self.target else NO
        if len(self.links) == 1:
            return self.links[0].event
        shape = tuple((link.start, link.end, link.one_way) for link in self.links)
        return Network(shape, tuple(link.event for link in self.links), self.source, self.target)

    def reached(self, start: str, backwards: bool = False) -> set[str]:
        found = {start}
        links = [link.turned() if backwards else link for link in self.links]
        while (
            new := {
                step.end
                for link in links
                for node in (link.start, link.end)
                if node in found and (step := link.leaving(node))
            }
            - found
        ):
            found |= new
        return found

    def prune(self) -> None:
        """Merge the ends of links that are sure to work, and drop the links that no path can use."""
        self.links = [link for link in self.links if link.event != NO]
        while sure := next(
            (
                k
                for k in self.links
                if k.event == YES
                and k.start != k.end
                and (not k.one_way or k.start == self.source or k.end == self.target)
            ),
            None,
        ):
            keep, lose = (sure.end, sure.start) if sure.end in (self.source, self.target) else (sure.start, sure.end)
            rename = {lose: keep}
            self.source, self.target = rename.get(self.source, self.source), rename.get(self.target, self.target)
            self.links = [
                replace(k, start=rename.get(k.start, k.start), end=rename.get(k.end, k.end)) for k in self.links
            ]
        while True:
            useful = self.reached(self.source) & self.reached(self.target, backwards=True)
            neighbours = {
                node: {k.start if k.end == node else k.end for k in self.links if node in (k.start, k.end)}
                for node in useful
            }
            useful -= {node for node in useful - {self.source, self.target} if len(neighbours[node] - {node}) < 2}
            kept = [k for k in self.links if k.start != k.end and {k.start, k.end} <= useful]
            kept = [k for k in kept if not (k.one_way and (k.end == self.source or k.start == self.target))]
            # At the source or the target only one direction matters.
            kept = [
                replace(k.turned() if k.end == self.source or k.start == self.target else k, one_way=False)
                if {k.start, k.end} & {self.source, self.target} and self.source != self.target
                else k
                for k in kept
            ]
            if kept == self.links:
                return
            self.links = kept

    def reduction(self) -> tuple[list[Link], Link] | None:
        """Links that can be replaced by one, and that one."""
        for node in dict.fromkeys(node for link in self.links for node in (link.start, link.end)):
            touching = [link for link in self.links if node in (link.start, link.end)]
            for first, second in (
                (touching, touching[::-1]) if len(touching) == 2 and node not in (self.source, self.target) else ()
            ):
                inward, outward = first.leaving(first.start if first.end == node else first.end), second.leaving(node)
                if inward and outward and inward.start != outward.end:
                    event = Call("series", (first.event, second.event))
                    return touching, Link(
                        inward.start,
                        outward.end,
                        first.one_way or second.one_way,
                        event,
                        (*inward.via, node, *outward.via),
                    )
        for first, second in combinations(self.links, 2):
            aligned = second.leaving(first.start)
            if aligned and aligned.end == first.end and first.one_way == second.one_way:
                return [first, second], replace(first, event=Call("parallel", (first.event, second.event)), via=())
        return None


def graph_of(network: Network) -> Graph:
    graph = Graph(
        [Link(*link, part) for link, part in zip(network.links, network.components, strict=True)],
        network.source,
        network.target,
    )
    graph.prune()
    return graph


def reduce_links(graph: Graph) -> list[tuple[list[Link], Link]]:
    steps = []
    while step := graph.reduction():
        steps.append(step)
        place = graph.links.index(step[0][0])
        graph.links = [
            step[1] if i == place else link
            for i, link in enumerate(graph.links)
            if i == place or link is not step[0][1]
        ]
        graph.prune()
    return steps


def reduces_enough(network: Network) -> bool:
    """Whether few links are left after the series and parallel steps."""
    reduce_links(graph := graph_of(network))
    return len(graph.links) <= MOST_LINKS


def by_reduction(s: Solver, query: Query) -> Node | None:
    network = meaning(query.subject)
    if not isinstance(network, Network) or query.given is not None:
        return None
    graph = graph_of(network)
    steps = reduce_links(graph)
    if len(graph.links) > MOST_LINKS:
        return None
    events = [link.event for link in graph.links]
    random = [part for part in network.components if part.variables]
    if len(independent_groups(random)) < len(random):
        return s.derive(query, (P(graph.event), prose("series and parallel reductions"))) if len(events) < 2 else None
    chances: dict[Node, Node] = {}

    def chance(event: Node) -> Node:
        return chances.get(event) or s.quietly(P(event))

    for (first, second), link in steps:
        a, b = chance(first.event), chance(second.event)
        series = isinstance(link.event, Call) and link.event.name == "series"
        line = a * b if series else 1 - (1 - a) * (1 - b)
        last = len(events) == 1 and link.event == events[0]
        name = query if last else named("p", P(link.event), link.route)
        chances[link.event] = s.derive(name, (line, prose("series" if series else "parallel")))
        if last:
            return chances[link.event]
    if len(events) < 2:
        return s.derive(
            query, (P(graph.event), prose("only this link matters" if events else "the links that are left decide it"))
        )
    return _by_conditioning_on_link(s, query, graph)


def _by_conditioning_on_link(s: Solver, query: Query, graph: Graph) -> Node:
    def after(link: Link, state: Node) -> Graph:
        changed = Graph([replace(k, event=state) if k is link else k for k in graph.links], graph.source, graph.target)
        changed.prune()
        return changed

    def left_over(link: Link) -> tuple[int, bool]:
        graphs = [after(link, state) for state in (YES, NO)]
        for changed in graphs:
            reduce_links(changed)
        at_an_end = bool({link.start, link.end} & {graph.source, graph.target})
        return sum(len(changed.links) ** 2 for changed in graphs), at_an_end

    link = min((link for link in graph.links if link.event != YES), key=left_over)
    s.say("No links are in series or in parallel, so condition on the link {}.", link.route)
    p, results = s.quietly(P(link.event)), []
    for state, word in ((YES, "works"), (NO, "fails")):
        event = Named(Name(s.letter("NMKLG")), after(link, state).event)
        effect = "it drops out" if state == NO else "it is a sure link" if link.one_way else "its ends become one node"
        s.say("If {} {}, {}. Let {} be the event that the rest works.", link.route, word, effect, event, heading=True)
        s.answer(P(event))
        results.append(P(event))
    return s.derive(query, (p * results[0] + (1 - p) * results[1], prose("total probability")))
