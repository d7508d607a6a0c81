"""Systems too large to explain step by step: an exact algorithm, described, with a summary of its result."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

import sympy as sp

from symrel.algebra.convert import Expr, symbol, to_sympy
from symrel.algebra.tidy import expanded
from symrel.derivation.blocks import prose
from symrel.diagrams.layers import Layers
from symrel.diagrams.polynomials import Monomial, Polynomial, from_working_sets, polynomial, working_sets
from symrel.diagrams.structure import inputs, is_gate, layers_of, leaves
from symrel.formula.build import P, compare, exp, is_call, meaning
from symrel.formula.chance import Dist, Network, Query, Rv
from symrel.formula.evaluate import rational
from symrel.formula.rewrite import fold, substitute, unroll, whole, without_names
from symrel.formula.tree import INF, TWO, ZERO, Each, Integral, Neg, Node, Pow, Sym, add, lift, mul
from symrel.methods import networks
from symrel.methods.events import reduced
from symrel.methods.laws import family
from symrel.methods.solver import Solver
from symrel.model.distributions import Exponential
from symrel.model.thresholds import about_parts, is_extreme, oriented
from symrel.model.variables import independent_groups

# Up to these sizes, the laws of probability give a solution that can be read.
MOST_COMPONENTS, MOST_SHARED, MOST_UNEQUAL = 30, 3, 4
FEW_TERMS = 8


def _form(leaf: Node) -> Node:
    """The same for components that differ only in name."""
    if isinstance(leaf, Rv):
        return leaf.law
    return substitute(leaf, {rv: Rv("#", (), rv.law) for rv in leaf.variables}) if len(leaf.variables) == 1 else leaf


def _is_large(system: Node) -> bool:
    uses = Counter(leaves(system))
    if sum(count > 1 for count in uses.values()) > MOST_SHARED:
        return True
    for gate in (node for node in system.walk() if is_gate(node)):
        parts = inputs(gate)
        if isinstance(gate, Network) and (len(parts) > MOST_COMPONENTS or not networks.reduces_enough(gate)):
            return True
        if is_call(gate, "kofn") and len(parts) > MOST_UNEQUAL and len(set(map(_form, parts))) > 1:
            return True
    return len(uses) > MOST_COMPONENTS and (
        max(uses.values()) > 1 or len(set(map(_form, uses))) > MOST_UNEQUAL or system.has(Network)
    )


def _chances(s: Solver, components: list[Node]) -> dict[Node, Node]:
    by_form: dict[Node, Node] = {}
    for leaf in components:
        if (form := _form(leaf)) not in by_form:
            stated = isinstance(form, Dist) and form.family == "Event" and not form.has(Query)
            by_form[form] = form.children[0] if stated else s.quietly(P(leaf))
    return {leaf: by_form[_form(leaf)] for leaf in components}


def _in_letters(chances: Iterable[Node]) -> tuple[dict[Node, Monomial], list[Expr]]:
    """Each probability as a number times a power of a letter. Exponentials with commensurable rates share one."""
    found: dict[Node, Monomial] = {
        chance: (value, -1, 0) for chance in chances if (value := rational(chance)) is not None
    }
    split = {}
    for chance in (chance for chance in chances if chance not in found):
        number, rest = to_sympy(chance).as_coeff_Mul(rational=True)
        base, exponent = rest.as_base_exp()
        size, shape = exponent.as_content_primitive()
        split[chance] = number, (base, shape), size
    units = {
        kind: reduce(sp.gcd, [size for _, other, size in split.values() if other == kind])
        for _, kind, _ in split.values()
    }
    for chance, (number, kind, size) in split.items():
        found[chance] = Fraction(number.p, number.q), list(units).index(kind), int(size / units[kind])
    return found, [base ** (shape * unit) for (base, shape), unit in units.items()]


def _written(s: Solver, terms: Polynomial, letters: list[Expr]) -> Node:
    def term(powers: tuple[int, ...], coefficient: Fraction) -> Node:
        factors = [
            s.known.tree(letter) ** power if letter.is_Symbol else s.known.tree(letter**power)
            for letter, power in zip(letters, powers, strict=True) if power
        ]  # fmt: skip
        size = mul(s.known.tree.number(abs(coefficient)), *factors)
        return size if coefficient > 0 else Neg(size)

    return add(*(term(*item) for item in sorted(terms.items(), key=lambda item: (sum(item[0]), item[0][::-1]))))


def _describe(s: Solver, system: Node, layers: Layers) -> None:
    n, uses = len(layers.components), Counter(leaves(system))
    shared = sum(count > 1 for count in uses.values())
    if isinstance(system, Network) and not shared:
        s.say(
            "Condition on the {} links one after another, sweeping across the network. After each link, all that "
            "matters "
            "for the rest is which of the nodes at the edge of the swept part reach each other, the source and the "
            "target.",
            n,
        )
    elif is_call(system, "kofn") and not shared and len(inputs(system)) == n:
        s.say(
            "Condition on the {} components one after another. After each, all that matters is how many have worked.", n
        )
    else:
        s.say(
            "Condition on the {} components one after another{}. After each, all that matters is what the system "
            "still needs of the others.",
            n, f"; {shared} of them are shared, and are decided only once" * bool(shared),
        )  # fmt: skip
    s.say(
        "Cases that agree in this are merged, which leaves at most {} at a time, out of {} in all. The law of total "
        "probability then adds them up, exactly.",
        layers.width, Pow(TWO, lift(n)),
    )  # fmt: skip


def _show_counts(s: Solver, counts: list[int], chance: Node) -> None:
    n, k = len(counts) - 1, Sym("k")
    mixed = [i for i, count in enumerate(counts) if 0 < count < math.comb(n, i)]
    if not mixed or counts[0] or not counts[n]:
        return
    s.say(
        "Every component works with probability {}. So each set of {} working ones has the probability {}, and it is "
        "enough to count the sets that make the system work. It takes at least {} working, and at least {} failed "
        "to stop it.",
        chance, k, chance**k * (1 - chance) ** (n - k), mixed[0], n - mixed[-1],
    )  # fmt: skip
    shown = dict.fromkeys([*mixed[:3], *mixed[-3:]])
    s.tabulate(
        [k, "Sets that work", "Sets that fail"],
        ([i, lift(counts[i]), lift(math.comb(n, i) - counts[i])] for i in shown),
    )


def _reliability(s: Solver, system: Node) -> tuple[Polynomial, list[Expr]] | None:
    components = list(dict.fromkeys(leaves(system)))
    if system.has(Each) or len(independent_groups(components)) < len(components):
        return None
    chances = _chances(s, components)
    layers = layers_of(system)
    monomials, letters = _in_letters(list(dict.fromkeys(chances[leaf] for leaf in layers.components)))
    _describe(s, system, layers)
    if list(monomials.values()) == [(1, 0, 1)]:
        _show_counts(s, counts := working_sets(layers), next(iter(monomials)))
        return from_working_sets(counts), letters
    return polynomial(layers, [monomials[chances[leaf]] for leaf in layers.components], len(letters)), letters


def _system(event: Node) -> Node:
    found = oriented(event)
    plain = about_parts(*found) if found and is_extreme(found[0]) and found[1] in (">", ">=") else event
    return unroll(without_names(plain))


def by_decision_diagram(s: Solver, query: Query) -> Node | None:
    if (
        query.given is not None
        or not is_gate(meaning(query.subject))
        or not _is_large(system := _system(query.subject))
    ):
        return None
    if (found := _reliability(s, system := reduced(system, s.known))) is None:
        return None
    answer = _written(s, *found)
    answer = s.tidied(answer) if 1 < len(found[0]) <= FEW_TERMS else answer
    s.write(query, (answer, prose("multiplied out" if found[1] else "the total")))
    return answer


def by_exponential_terms(s: Solver, query: Query) -> Node | None:
    """A moment of a large system of exponential lifetimes: its reliability is a sum of exponentials."""
    subject = meaning(query.subject)
    w, power = (subject.base, whole(subject.exponent)) if isinstance(subject, Pow) else (query.subject, 1)
    variables = unroll(w).variables if is_extreme(w) else ()
    if (
        query.given is not None
        or not power
        or power < 0
        or len(variables) < 3
        or not all(isinstance(family(rv), Exponential) for rv in variables)
    ):
        return None
    t = s.symbol("txu", query)
    survival = P(compare(w, ">", t))
    with s.aside(s.known.over(t, ZERO, INF)) as sheet:
        terms = sp.Add.make_args(expanded(to_sympy(s.answer(survival))))
    pairs = [(term.as_independent(symbol(t), as_Add=False)) for term in terms]
    rates = [-decay.as_base_exp()[1].diff(symbol(t)) for _, decay in pairs]
    if (
        len(terms) <= FEW_TERMS
        or not all(isinstance(decay, sp.exp) for _, decay in pairs)
        or any(r.has(symbol(t)) for r in rates)
    ):
        return None
    s.blocks += sheet
    parts = sorted(zip(rates, (c for c, _ in pairs), strict=True), key=lambda pair: pair[0].as_coeff_Mul()[0])
    values = [c * math.factorial(power) / rate**power for rate, c in parts]
    a, weight = s.symbol("abc", query, t), fold(lift(power) * t ** (power - 1))
    s.write(
        query,
        (
            Integral(weight * survival, t, ZERO, INF),
            prose("the {} from the survival function", "mean" if power == 1 else "moment"),
        ),
        (
            add(*map(s.known.tree, values)),
            prose("each {} gives {}", exp(-(a * t)), lift(math.factorial(power)) / a**power),
        ),
        (total := s.known.tree(sp.Add(*values)), prose("simplify")),
    )
    return total
