"""P(...), E[...] and the other questions."""

from symrel.formula.build import ask, meaning
from symrel.formula.chance import Query, Rv
from symrel.formula.printer import FUNCTION_LETTERS
from symrel.formula.rewrite import spread
from symrel.formula.tree import NO, YES, Call, Each, Index, Node, Sym
from symrel.model.variables import is_event
from symrel.notation.calls import Calls
from symrel.notation.tokens import Token, Tokens

OF_A_VARIABLE = ("E", "Var", "SD", "median", "mode", "distribution", "memoryless", "valid")
OF_A_PROBABILITY = ("normal_approx", "poisson_approx", "markov", "chebyshev")
OF_A_LIST = ("independent", "pairwise_independent", "disjoint", "partition")
OF_AN_EVENT = ("P", "outcomes")
OF_A_SYSTEM = ("path_sets", "cut_sets", "importance")
OTHERS = ("Cov", "Corr", "quantile", "redundancy")


class Questions(Calls):
    functions = Calls.functions | {
        *OF_A_VARIABLE, *OF_A_PROBABILITY, *OF_A_LIST, *OF_AN_EVENT, *OF_A_SYSTEM, *OTHERS, *FUNCTION_LETTERS,
    }  # fmt: skip

    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.declared_variables: list[Node] = []
        # The undeclared last arguments of this statement, and whether each is an integer.
        self.running: dict[Sym, bool] = {}

    def question(self) -> Node:
        tokens = self.tokens
        word = tokens.accept(*{"solve", "smallest", "largest", "show"} - set(self.names))
        if word is None:
            return self.expression()
        if word.text == "show":
            tokens.accept("that")
            return ask("show", self.condition())
        if word.text != "solve":
            unknown = self.parameter(tokens.name("a parameter"))
            tokens.expect("such")
            tokens.expect("that")
            return ask(word.text, self.condition(), unknown)
        for offset, depth in tokens.ahead():
            if depth == 0 and tokens.peek(offset).text == "for" and (name := tokens.peek(offset + 1)).kind == "name":
                self.runs_freely(name.text, integer=False)
        condition = self.condition()
        tokens.expect("for")
        return ask("solve", condition, self.parameter(tokens.name("a parameter")))

    def condition(self) -> Node:
        start, node = self.tokens.next, self.event()
        if node.variables:
            raise self.tokens.error(f"`{node.variables[0]}` is random; put it inside P(...) or E[...]", start)
        return node

    def parameter(self, name: Token) -> Sym:
        node = self.named(name)
        if not isinstance(node, Sym):
            what = "a member of a family" if isinstance(node, Index | Each) else "not a parameter"
            raise self.tokens.error(f"`{name.text}` is {what}; declare one with `let`", name)
        return node

    def runs_freely(self, name: str, integer: bool) -> None:
        if name not in self.names:
            self.names[name] = Sym(name)
            self.running[Sym(name)] = integer

    def given(self, to_the_end: bool = True) -> Node | None:
        """What follows `|`. Before a last argument, the final comma ends it."""
        tokens = self.tokens
        if not tokens.accept("|"):
            return None
        start, parts = tokens.next, [self.expression()]
        while tokens.sees(",") and (to_the_end or self._has_two_more_items()):
            tokens.take()
            parts.append(self.expression())
        if all(part.variables and not is_event(part) for part in parts):
            return Call("knowing", tuple(parts))
        events = [self.as_event(part, start) for part in parts]
        return events[0] if len(events) == 1 else Call("and", tuple(events))

    def _has_two_more_items(self) -> bool:
        return sum(depth == 0 and self.tokens.peek(at).text == "," for at, depth in self.tokens.ahead()) > 1

    def variable(self) -> Node:
        start, node = self.tokens.next, self.expression()
        return node if isinstance(meaning(node), Rv) and not is_event(node) else self.as_number(node, start)

    def contents(self, name: Token) -> Node:
        kind, tokens = name.text, self.tokens
        if kind == "P":
            return ask(kind, self.events(), given=self.given())
        if kind == "outcomes":
            return ask(kind, self.events(), *self.declared_variables)
        if kind in OF_A_VARIABLE:
            return ask(kind, self.variable(), given=self.given())
        if kind in ("Cov", "Corr"):
            first = self.variable()
            tokens.expect(",")
            return ask(kind, first, self.variable(), given=self.given())
        if kind in FUNCTION_LETTERS or kind == "quantile":
            return self.function_of(kind)
        if kind in OF_A_PROBABILITY:
            return self.approximation(name)
        if kind in OF_A_LIST:
            return self.list_of(name)
        if kind in OF_A_SYSTEM:
            system = self.expression()
            return ask(kind, system, *([self.expression()] if kind == "importance" and tokens.expect(",") else []))
        return self.redundancy(name) if kind == "redundancy" else super().contents(name)

    def function_of(self, kind: str) -> Query:
        tokens = self.tokens
        subject, given = self.variable(), self.given(to_the_end=kind == "pmf" and not self._ends_in_argument())
        if kind == "pmf" and not tokens.sees(","):
            return ask(kind, subject, given=given)
        tokens.expect(",")
        if (
            tokens.next.kind == "name"
            and tokens.peek(1).text in (")", "]")
            and tokens.next.text not in ("e", "pi", "inf")
        ):
            self.runs_freely(tokens.next.text, integer=kind == "pmf")
        return ask(kind, subject, self.expression() if kind == "pmf" else self.number(), given=given)

    def _ends_in_argument(self) -> bool:
        """Whether the last item in these brackets is a value, as in pmf(X | A, k), and not another condition."""
        signs = [self.tokens.peek(at) for at, depth in self.tokens.ahead() if depth == 0]
        commas = [i for i, token in enumerate(signs) if token.text == ","]
        last = signs[commas[-1] + 1 :] if commas else []
        events = [t for t in last if isinstance(found := self.names.get(t.text), Node) and is_event(found)]
        return bool(last) and not events and not any(t.text in ("=", "!=", "<", "<=", ">", ">=", "in") for t in last)

    def approximation(self, name: Token) -> Query:
        tokens = self.tokens
        start, probability = tokens.next, meaning(self.expression())
        if not (isinstance(probability, Query) and probability.kind == "P"):
            raise tokens.error(f"`{name.text}` takes a probability, as in {name.text}(P(X >= 3))", start)
        if name.text != "normal_approx":
            return ask(name.text, probability)
        corrected = True
        if tokens.accept(","):
            tokens.expect("correction")
            tokens.expect("=")
            if not tokens.sees("yes", "no"):
                raise tokens.expected("`yes` or `no`")
            corrected = tokens.take().text == "yes"
        return ask(name.text, probability, YES if corrected else NO)

    def list_of(self, name: Token) -> Query:
        items = spread(self.listed(lambda: self.looped(self.expression)))
        if any(isinstance(item, Each) for item in items):
            raise self.tokens.error(f"`{name.text}` needs a family whose size is a number", name)
        if len(items) < 2 or len({is_event(item) for item in items}) > 1:
            raise self.tokens.error(f"`{name.text}` takes two or more events, or two or more variables", name)
        if name.text in ("disjoint", "partition"):
            self.as_event(items[0], name)
        return ask(name.text, *items, given=self.given())

    def redundancy(self, name: Token) -> Query:
        typed = self.listed(lambda: (self.keyword(), self.number()))
        if len(typed) < 2 or [key for key, _ in typed] != [*[None] * (len(typed) - 1), "target"]:
            raise self.tokens.error(
                "write the stages' reliabilities, then the target: redundancy(0.5, 0.7, target=0.8)", name
            )
        return ask("redundancy", typed[-1][1], *(value for _, value in typed[:-1]))
