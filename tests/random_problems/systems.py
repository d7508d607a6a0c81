"""Systems of events and of lifetimes. An event is a lifetime of 0 or 1, so one structure serves both."""

import numpy as np

from . import expressions as ex
from . import families
from .expressions import Expression, Variable, listed
from .models import Model, event_law
from .quantities import simple_event, transform


def _block(problem, component, size):
    """Series, parallel and k-out-of-n blocks, nested, with `size` places for components."""
    if size == 1:
        return component()
    cuts = sorted(problem.random.sample(range(1, size), problem.random.randint(1, min(size - 1, 3))))
    parts = [_block(problem, component, int(part)) for part in np.diff([0, *cuts, size])]
    n = len(parts)
    form = problem.pick({"series": 2, "parallel": 2, "kofn": 3 * (n > 2)})
    k = {"series": n, "parallel": 1, "kofn": problem.random.randint(2, max(2, n - 1))}[form]
    text = f"kofn({k}, {listed(parts)})" if form == "kofn" else f"{form}({listed(parts)})"
    return ex.order_statistic(text, n - k + 1, parts)


def _network(problem, component, size):
    nodes = ["s", *["u", "v"][: 1 + (size > 3)], "z"]
    # One path is laid first, so that every node exists and the target can be reached.
    ends = list(zip(nodes, nodes[1:], strict=False))
    ends += [tuple(problem.random.sample(nodes, 2)) for _ in range(size - len(ends))]
    links = [(a, problem.pick({"--": 3, "->": 2}), b, component()) for a, b in ends]

    def lifetime(*lives):
        """How long each node stays reachable, improved link by link."""
        reach = dict.fromkeys(nodes, 0.0) | {"s": np.inf}
        for _ in nodes:
            for (a, arrow, b, _), life in zip(links, lives, strict=True):
                for start, end in [(a, b), (b, a)] if arrow == "--" else [(a, b)]:
                    reach[end] = np.maximum(reach[end], np.minimum(reach[start], life))
        return reach["z"]

    text = listed(f"{a} {arrow} {b}: {part}" for a, arrow, b, part in links)
    return Expression(f"network({text}, source=s, target=z)", lifetime, [link[3] for link in links], selector=True)


class System(Model):
    """`new_component()` gives a declaration, the text of the same component left bare, and its law."""

    def __init__(self, problem, name, new_component, size):
        super().__init__(problem, [])
        self.new_component = new_component
        self.common = new_component() if problem.chance(0.4) else None
        structure = _network if size > 2 and problem.chance(0.3) else _block
        self.system = problem.name(name, structure(problem, self._component, size))

    def _component(self):
        problem = self.problem
        if len(self.variables) > 1 and problem.chance(0.25):
            return problem.random.choice(self.variables)
        text, bare, law = self.common or self.new_component()
        if self.variables and problem.chance(0.2):
            return Variable(bare, law)
        self.variables += problem.declare(["ABCDFGK"[len(self.variables)]], text, law)
        return self.variables[-1]


class EventSystem(System):
    questions = {"P": 10, "E": 0.5, "Var": 0.5, "Cov": 1}

    def __init__(self, problem):
        def new_component():
            p = problem.constant("probability")
            return f"Event({p})", p.text, event_law(p)

        super().__init__(problem, "S", new_component, problem.random.randint(3, 7))
        self.asked = False

    def event(self, main=True):
        # The first event is the system; a later one is mostly a component, given or joined to it.
        component = self.asked and self.problem.chance(0.85)
        event = self.problem.random.choice(self.variables) if component else self.system
        self.asked = True
        return ex.complement(event) if self.problem.chance(0.25) else event

    def quantity(self, main=True):
        return ex.indicator(self.event(main))


class LifetimeSystem(System):
    questions = Model.questions | {"Cov": 0.2, "quantile": 0.7}

    def __init__(self, problem):
        def new_component():
            text, law = problem.pick(families.LIFETIMES)(problem)
            return text, text, law

        super().__init__(problem, "T", new_component, problem.random.randint(2, 5))

    def quantity(self, main=True):
        if not main and self.problem.chance(0.4):
            return self.problem.random.choice(self.variables)
        return transform(self.problem, self.system) if main and self.problem.chance(0.15) else self.system

    def event(self, main=True):
        return simple_event(self.problem, self.quantity(main))
