"""A problem's declarations, in words."""

from symrel.derivation.blocks import Prose, listing, prose
from symrel.formula.build import equal
from symrel.formula.chance import Dist, Draws, Formula, Joint, Network, Query, Rv
from symrel.formula.tree import YES, Cases, Compare, Each, Node, Sym, Table, TupleOf
from symrel.model.distributions import family_of
from symrel.model.problem import Declaration, Problem
from symrel.model.variables import branches


def _law(subjects: tuple[Node, ...], law: Node) -> Prose:
    names, several = listing(subjects, ", "), len(subjects) > 1 or isinstance(subjects[0], Each)
    first = subjects[0]
    if isinstance(first, Each) and any(
        x.name in (first.var.name, "i", "j", "k") and x not in first.symbols for x in law.symbols
    ):
        member = first.body
        law = member.law if isinstance(member, Rv) else law
        names = prose("{} for {} = {}, ..., {}", member, first.var, first.low, first.high)
    if isinstance(law, Joint):
        names, several, law = prose("{}", TupleOf(subjects)), False, law.law
    if isinstance(law, Draws):
        return (
            prose("{} are drawn without replacement from {}.", names, law.urn)
            if several
            else prose("{} is drawn from {}.", names, law.urn)
        )
    if isinstance(law, Dist) and law.family == "Event":
        return prose(
            "{} are independent events of probability {}." if several else "{} is an event of probability {}.",
            names,
            law.args[0],
        )
    conventions = {family_of(branch).convention() for branch in branches(law) if isinstance(branch, Dist)} - {""}
    note = "".join(f", which {words}" for words in conventions)
    if isinstance(law, Cases):
        said = listing(
            (prose("{} otherwise", value) if c == YES else prose("{} if {}", value, c) for value, c in law.pieces()),
            ", and ",
        )
    else:
        said = prose("{}", law)
    kind = {"pdf": "density", "pmf": "mass function", "survival": "survival function", "hazard": "hazard rate"}
    what = (
        kind.get(law.kind, law.kind)
        if isinstance(law, Formula)
        else "probabilities"
        if isinstance(law, Table)
        else "distribution"
    )
    if several:
        return prose(
            "{} are {}independent, each with the {} {}{}.",
            names,
            "conditionally " * bool(law.variables),
            what,
            said,
            note,
        )
    if isinstance(law, Dist):
        return prose("{}{}.", Compare(("~",), (first, law)), note)
    return prose("{} has the {} {}{}.", names, what, said, note)


def _fact(fact: Node) -> Prose:
    words = {
        "independent": "are independent",
        "pairwise_independent": "are pairwise independent",
        "disjoint": "are disjoint",
        "partition": "form a partition",
    }
    if isinstance(fact, Query) and fact.kind in words:
        return prose(
            "{} {}{}", listing(fact.args), words[fact.kind], prose(" given {}", fact.given) if fact.given else ""
        )
    return prose("{}", fact)


def _sentence(line: Declaration, problem: Problem) -> Prose:
    subjects, value = line.subjects, line.value
    if line.kind == "law" and value is not None:
        return _law(subjects, value)
    if line.kind == "name" and isinstance(value, Network):
        links = [
            prose("{} {} {} ({})", Sym(a), "to" if one_way else "with", Sym(b), part)
            for (a, b, one_way), part in zip(value.links, value.components, strict=True)
        ]
        listed = (
            prose(" Its links join {}.", listing(links)) if len(links) <= 16 else prose(" It has {} links.", len(links))
        )
        return prose("{} is a network from {} to {}.{}", subjects[0], Sym(value.source), Sym(value.target), listed)
    if line.kind == "name" and value is not None:
        return (
            prose("{} is the event {}.", subjects[0], value)
            if isinstance(value, Compare)
            else prose("{}.", equal(subjects[0], value))
        )
    if line.kind in ("events", "variables"):
        one = len(subjects) == 1 and not isinstance(subjects[0], Each)
        what = {"events": ("is an event", "are events"), "variables": ("is a random variable", "are random variables")}
        return prose("{} {}.", listing(subjects), what[line.kind][not one])
    if line.kind == "given":
        return prose(
            "Given: {}.", listing(map(_fact, subjects), "; ") if len(subjects) < 3 else listing(map(_fact, subjects))
        )
    whole = [
        x for x in problem.scope.symbols if x in problem.scope.integers and any(x in item.symbols for item in subjects)
    ]
    items = listing(
        prose("{} be real", item) if isinstance(item, Sym) and line.kind == "let" and item not in whole else item
        for item in subjects
    )
    integers = prose(", with {} whole", listing(whole)) if whole else ()
    return prose("Let {}{}." if line.kind == "let" else "Unknown: {}{}.", items, integers)


def setup(problem: Problem) -> list[Prose]:
    return [_sentence(line, problem) for line in problem.declarations]
