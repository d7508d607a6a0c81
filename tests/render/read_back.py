"""Reads printed LaTeX back with the parser for typed answers, which shares nothing with the printer."""

from symrel.checking.checker import Checker, Wrong
from symrel.derivation.blocks import Chain, Check
from symrel.errors import Unreadable
from symrel.formula.chance import Query, Rv
from symrel.formula.latex import latex
from symrel.formula.rewrite import transform, without_names
from symrel.formula.tree import Call, Compare, Label, Named, Sym
from symrel.grading.key import Key
from symrel.model.variables import every_variable, is_event
from symrel.notation.answers.reading import read_answer
from symrel.notation.answers.vocabulary import Vocabulary


def lines_of(solved):
    for working in solved.workings:
        for chain in (block for block in working.blocks if isinstance(block, Chain)):
            yield from ((working, chain.scope, line) for line in (chain.start, *(step.formula for step in chain.steps)))


def _read_back(problem, working, scope, line, printed):
    own = {str(node): node for node in line.walk() if isinstance(node, Named | Rv) and str(node).isidentifier()}
    own |= {rv.name: rv for rv in every_variable(line) if not rv.indices and rv.name.isidentifier()}
    vocabulary = Key(line, scope, problem.meanings | own).vocabulary
    try:
        (read,) = read_answer(printed, Vocabulary(vocabulary.names, vocabulary.shape))[0].members
    except (Unreadable, ValueError) as error:
        return "unread", error
    if any(isinstance(node, Query) and isinstance(node.subject, Label) for node in read.walk()):
        return "unread", read
    if without_names(read) == without_names(line):
        return "same", read
    try:
        check, _ = Checker(problem.facts, [working.question]).related(
            line, "iff" if is_event(line) else "=", read, scope
        )
    except Wrong:
        return "different", read
    return "unread" if check == Check.UNCHECKED else "same", read


def outcome(problem, working, scope, line, printed=latex):
    """`same`, `different` or `unread`; or `around`: the same but for a question in words and dots."""
    if isinstance(line, Compare | Call) and is_event(line) and line.has(Query):
        found = {outcome(problem, working, scope, part, printed) for part in line.children}
        return next(word for word in ("different", "unread", "around", "same") if word in found)
    if (found := _read_back(problem, working, scope, line, printed(line))[0]) != "unread":
        return found
    letter = Sym("zeta")
    plain = transform(line, lambda node: letter if isinstance(node, Query | Named) else node)
    found = _read_back(problem, working, scope.with_symbol(letter), plain, printed(plain))[0]
    return "around" if found == "same" else found
