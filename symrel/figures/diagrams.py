"""Reliability block diagrams, and networks."""

import math
import random
from collections import Counter
from itertools import product

from symrel.derivation.blocks import Prose, Working, prose
from symrel.figures.scene import XY, Canvas, Figure, NoFigure, words_width
from symrel.figures.values import Values
from symrel.formula.build import is_call, meaning
from symrel.formula.chance import Dist, Network, Query, Rv
from symrel.formula.rewrite import unroll
from symrel.formula.tree import INF, Cases, Each, Named, Node, Sym
from symrel.model.variables import SYSTEMS

MOST_BLOCKS, MOST_LINKS = 30, 120
ROW, LEAD = 0.72, 0.3


def system_in(query: Query) -> Node:
    found = next(
        (node for node in query.walk() if is_call(meaning(node), *SYSTEMS) or isinstance(meaning(node), Network)), None
    )
    if found is None:
        raise NoFigure
    return found


def _label(part: Node) -> Prose:
    if isinstance(part, Cases) and INF in part.values:
        return _label(part.conditions[0])
    law = part.shown if isinstance(part, Rv) else None
    return (
        prose("{} {}", "Exp", law.args[0])
        if isinstance(law, Dist) and law.family == "Exponential" and law.names == ("rate",)
        else prose("{}", part)
    )


def _parts(node: Node) -> tuple[Node, ...]:
    system = meaning(node)
    return system.children[is_call(system, "kofn") :] if is_call(system, *SYSTEMS) else ()


def _size(node: Node) -> XY:
    sizes = list(map(_size, _parts(node)))
    if not sizes:
        return max(0.8, words_width(_label(node)) + 0.3) + 2 * LEAD, ROW
    if is_call(meaning(node), "series"):
        return sum(width for width, _ in sizes), max(height for _, height in sizes)
    return max(width for width, _ in sizes) + (2 * LEAD + 1.3 * is_call(meaning(node), "kofn")), sum(
        height for _, height in sizes
    )


def _draw(canvas: Canvas, node: Node, left: float, y: float, width: float) -> None:
    """Between `left` and `left + width`, with wires that fill what it doesn't need."""
    (own, height), system, parts = _size(node), meaning(node), _parts(node)
    start, end = left + (width - own) / 2, left + (width + own) / 2
    canvas.line((left, y), (start + LEAD * (not is_call(system, "series")), y))
    canvas.line((end - LEAD * (not is_call(system, "series")), y), (left + width, y))
    if not parts:
        canvas.box(((start + end) / 2, y), own - 2 * LEAD, 0.52)
        canvas.write(((start + end) / 2, y), _label(node))
    elif is_call(system, "series"):
        for part in parts:
            _draw(canvas, part, start, y, _size(part)[0])
            start += _size(part)[0]
    else:
        voter = is_call(system, "kofn")
        top, inner = y + height / 2, own - 2 * LEAD - 1.3 * voter
        join = (end - LEAD - 0.4 * voter, y)
        for part in parts:
            middle = top - _size(part)[1] / 2
            top -= _size(part)[1]
            canvas.line((start + LEAD, y), (start + LEAD, middle))
            _draw(canvas, part, start + LEAD, middle, inner)
            canvas.line((start + LEAD + inner, middle), join)
        if voter:
            canvas.dot(join, "box", 0.4)
            canvas.write(join, f"{system.children[0]}/{len(parts)}")


def block_diagram(working: Working, query: Query) -> Figure:
    named, values = system_in(query), Values(working.scope)
    counts = [end for node in named.walk() if isinstance(node, Each) for end in (node.low, node.high)]
    counts += [node.children[0] for node in named.walk() if is_call(node, "kofn")]
    system = unroll(values.put_in(named, {x for count in counts for x in count.symbols & set(working.scope.symbols)}))
    if system.has(Each, Network) or not 1 < sum(isinstance(node, Rv) for node in system.walk()) <= MOST_BLOCKS:
        raise NoFigure
    canvas, (width, _) = Canvas(), _size(system)
    _draw(canvas, system, 0, 0, width + 0.4)
    canvas.dot((0, 0))
    canvas.dot((width + 0.4, 0))
    voters = " The circle is a voter." * any(is_call(n, "kofn") for n in system.walk())
    name = prose(" of {}", named) if isinstance(named, Named) else ()
    return canvas.figure("system", prose("The block diagram{}.{}{}", name, voters, values.note(*counts)))


def _places(network: Network) -> dict[str, XY]:
    """A layout in which distances on the page follow distances along the links (stress majorisation)."""
    nodes = list(dict.fromkeys(node for link in network.links for node in link[:2]))
    apart = {(a, b): 0.0 if a == b else math.inf for a in nodes for b in nodes}
    apart |= {pair: 1.0 for a, b, _ in network.links if a != b for pair in ((a, b), (b, a))}
    for via, a, b in product(nodes, repeat=3):
        apart[a, b] = min(apart[a, b], apart[a, via] + apart[via, b])
    apart = {pair: 2.5 if math.isinf(d) else d for pair, d in apart.items()}

    def relaxed(rng: random.Random) -> dict[str, complex]:
        at = {n: complex((apart[network.source, n] - apart[network.target, n]) / 2, rng.uniform(-1, 1)) for n in nodes}
        for _, a in product(range(60), nodes):
            pulls = [
                (apart[a, b] ** -2, at[b] + apart[a, b] * (at[a] - at[b]) / (abs(at[a] - at[b]) or 1))
                for b in nodes
                if b != a
            ]
            at[a] = sum(weight * goal for weight, goal in pulls) / sum(weight for weight, _ in pulls)
        return at

    def stress(at: dict[str, complex]) -> float:
        return round(sum((abs(at[a] - at[b]) / d - 1) ** 2 for (a, b), d in apart.items() if d), 4)

    at = min((relaxed(random.Random(seed)) for seed in range(5 if len(nodes) < 30 else 2)), key=stress)
    axis = (at[network.target] - at[network.source]) or 1
    turned = {name: (z - at[network.source]) / axis * abs(axis) for name, z in at.items()}
    across, up = (
        max(values) - min(values) for values in zip(*((z.real, z.imag) for z in turned.values()), strict=True)
    )
    scale_x, scale_y = min(2.4, 9 / max(across, 0.1)), min(2.0, 4.6 / max(up, 0.1))
    return {name: (z.real * scale_x, z.imag * scale_y) for name, z in turned.items()}


def network_diagram(working: Working, query: Query) -> Figure:
    network = meaning(named := system_in(query))
    if not isinstance(network, Network) or len(network.links) > MOST_LINKS or network.source == network.target:
        raise NoFigure
    places, canvas = _places(network), Canvas()
    labelled = len(network.links) <= 16
    radius = 0.27 if labelled else 0.09
    between_them = Counter(frozenset(link[:2]) for link in network.links)
    drawn: Counter[frozenset[str]] = Counter()
    for (start, end, one_way), part in zip(network.links, network.components, strict=True):
        a, b, pair = complex(*places[start]), complex(*places[end]), frozenset((start, end))
        if a == b:
            continue
        bend = (drawn[pair] - (between_them[pair] - 1) / 2) * (1 if start < end else -1) * 1.2j * (b - a) / abs(b - a)
        drawn[pair] += 1
        path = [a + (b - a) * k / 24 + bend * 2 * k / 24 * (1 - k / 24) for k in range(25)]
        clear = [(z.real, z.imag) for z in path if min(abs(z - a), abs(z - b)) >= radius * one_way]
        canvas.line(*(clear if bend else clear[:: len(clear) - 1 or 1]), style="arrow" if one_way else "wire")
        if labelled:
            middle = path[12].real, path[12].imag
            canvas.box(middle, words_width(_label(part)) + 0.14, 0.38, "blank")
            canvas.write(middle, _label(part))
    for name, place in places.items():
        terminal = name in (network.source, network.target)
        canvas.dot(place, "area" if terminal else "box", radius)
        if labelled or terminal:
            canvas.write(place, Sym(name), "on" if labelled else "left" if name == network.source else "right")
    title = prose(" {}", named) if isinstance(named, Named) else ()
    return canvas.figure(
        "system", prose("The network{}, from {} to {}.", title, Sym(network.source), Sym(network.target))
    )
