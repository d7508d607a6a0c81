"""The statements that declare: parameters, variables, names, facts and variants."""

from dataclasses import replace

from symrel.formula.chance import Dist, Draws, Formula, Joint, Query, Rv, Unspecified
from symrel.formula.rewrite import fold, members, spread, substitute, whole
from symrel.formula.tree import ONE, Each, Index, Label, Name, Named, Node, Range, Sym, Table, TupleOf, lift
from symrel.limits import MAX_FAMILY
from symrel.model.problem import Declaration, Problem
from symrel.model.variables import branches, is_event
from symrel.model.variants import choice
from symrel.notation.names import Indexed
from symrel.notation.questions import Questions
from symrel.notation.tokens import Token, Tokens

Ranges = tuple[tuple[Node, Node], ...]


class Declarations(Questions):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.problem = Problem(variables=self.declared_variables)
        self.student: str | None = None
        self.seed = ""
        self.new_families: dict[str, Ranges] = {}

    def declare(self, name: Token, value: Node | Indexed) -> None:
        if name.text in ("pi", "inf"):
            raise self.tokens.error(f"`{name.text}` is a constant; choose another name", name)
        face = name.text in "HT" and isinstance(self.names.get(name.text), Label)
        if name.text in self.names and not face:
            raise self.tokens.error(f"`{name.text}` is already declared", name)
        self.names[name.text] = value

    def record(self, kind: str, subjects: list[Node], value: Node | None = None) -> None:
        self.problem.declarations.append(Declaration(kind, tuple(subjects), value))

    def ranges(self) -> Ranges:
        start = self.tokens.expect("[")
        found = tuple((span.low, span.high) for span in self.listed(self.range))
        self.tokens.expect("]")
        self.limit_size(found, start)
        return found

    def limit_size(self, ranges: Ranges, start: Token) -> None:
        total = 1
        for low, high in ranges:
            total *= (whole(high - low) or 0) + 1
        if not 0 < total <= MAX_FAMILY:
            size = f"{max(total, 0):,}" if total < 10**15 else "that many"
            raise self.tokens.error(f"a family has from 1 to {MAX_FAMILY:,} members, not {size}", start)

    def let(self, keyword: str) -> None:
        self.record(keyword, self.listed(lambda: self.parameters(keyword)))

    def parameters(self, keyword: str) -> Node:
        """One item of a `let` or `unknown` line."""
        tokens, problem = self.tokens, self.problem
        integer = bool(tokens.accept("integer"))
        start = tokens.next
        coming = [(tokens.peek(at), tokens.peek(at + 1)) for at, _ in tokens.ahead(",")]
        words = [
            t for t, after in coming if t.kind == "name" and not (t.text in self.functions and after.text in ("(",))
        ]
        new = {t.text: t for t in words if t.text not in self.names and t.text not in ("pi", "inf")}
        if len(new) > 1:
            new.pop("e", None)
        for name, token in new.items():
            self.declare(token, Sym(name))
            problem.scope = problem.scope.with_symbol(Sym(name), integer)
        problem.unknowns += [Sym(name) for name in new if keyword == "unknown"]
        self.new_families = dict.fromkeys(new, ())
        item = self.expression()
        if item.variables or item.has(Query):
            raise tokens.error(
                f"`{keyword}` takes conditions on parameters; state facts about variables with `given`", start
            )
        if is_event(item):
            problem.scope = problem.scope.where(item)
        elif not (isinstance(item, Sym) and item.name in new):
            raise tokens.error("expected a new name or a condition, such as `p` or `0 < p < 1`", start)
        elif integer:
            problem.scope = problem.scope.with_symbol(item, integer)
        families = {name: ranges for name, ranges in self.new_families.items() if ranges}
        for name, ranges in families.items():
            indices = tuple(Sym(f"#{i}") for i in range(len(ranges)))
            self.names[name] = Indexed(Index(name, indices), indices, ranges)
            problem.scope = replace(problem.scope, families=problem.scope.families | {Sym(name)})
        self.new_families = {}
        return substitute(
            item, {Sym(name): Index(name, (Sym("i"), Sym("j"), Sym("l"))[: len(r)]) for name, r in families.items()}
        )

    def named(self, token: Token) -> Node:
        if token.text in self.new_families and self.tokens.sees("["):
            self.new_families[token.text] = self.ranges()
            return Sym(token.text)
        return super().named(token)

    def facts(self, keyword: str) -> None:
        facts = self.listed(lambda: self.looped(self.event))
        self.problem.facts += spread(facts)
        self.record(keyword, list(spread(facts)))

    def vary(self, keyword: str) -> None:
        for name, value in self.listed(self.variation):
            self.declare(name, value)
            self.problem.variant[name.text] = value

    def variation(self) -> tuple[Token, Node]:
        name = self.tokens.name()
        self.tokens.expect("in")
        choices = self.collection(ONE)
        if isinstance(choices, Range):
            low, high = whole(choices.low), whole(choices.high)
            if low is None or high is None or low > high:
                raise self.tokens.error("the range of a `vary` runs from one whole number up to another", name)
            return name, lift(low + choice(self.student, self.seed, name.text, high - low + 1))
        options = [self.as_number(option, name) for option in choices.children]
        if any(option.variables or option.has(Query) for option in options):
            raise self.tokens.error("the choices of a `vary` are plain numbers", name)
        return name, options[choice(self.student, self.seed, name.text, len(options))]

    def unspecified(self, keyword: str) -> None:
        law, subjects = Unspecified(keyword == "events"), []
        for name, ranges, _ in self.listed(self.subject):
            subjects.append(self.introduce(name, ranges, (), law))
        self.record(keyword, subjects)

    def definition(self) -> None:
        name = self.tokens.take()
        self.tokens.take()
        start, value = self.tokens.next, self.question()
        if isinstance(value, Dist):
            raise self.tokens.error(f"to give `{name.text}` a distribution, write `~` in place of `=`", name)
        if isinstance(value, Each) or self.running:
            raise self.tokens.error("a name stands for one number, variable or event", start)
        label = Name(name.text)
        self.declare(name, Named(label, value) if value.variables or value.has(Query) else value)
        self.record("name", [label], value)

    def subject(self) -> tuple[Token, Ranges, tuple[Sym, ...]]:
        """A name to the left of `~`, with its ranges, or with the indices of a loop that follows."""
        tokens = self.tokens
        name = tokens.name()
        if not tokens.sees("["):
            return name, (), ()
        if tokens.peek(1).kind == "name" and tokens.peek(2).text in ("]", ",") and tokens.take():
            indices = tuple(Sym(index.text) for index in self.listed(tokens.name))
            tokens.expect("]")
            return name, (), indices
        return name, self.ranges(), ()

    def variables(self) -> None:
        tokens = self.tokens
        joint = tokens.accept("(")
        subjects = self.listed(self.subject)
        if joint:
            tokens.expect(")")
        start, indices = tokens.expect("~"), subjects[0][2]
        law, spans = self.law_in_loop(indices)
        self.check_shape(law, len(subjects) if joint else 1, start)
        if joint and len(subjects) > 1:
            if any(ranges or own for _, ranges, own in subjects):
                raise tokens.error("a joint distribution takes single variables, not families", joint)
            law = Joint(tuple(name.text for name, _, _ in subjects), law)
        if indices:
            self.limit_size(spans, start)
        self.record("law", [self.introduce(name, ranges or spans, indices, law) for name, ranges, _ in subjects], law)

    def law_in_loop(self, indices: tuple[Sym, ...]) -> tuple[Node, Ranges]:
        """The law, and the ranges of the `for` clauses over the left side's indices, which end the statement."""
        tokens = self.tokens
        if not indices:
            return self.law(), ()
        names = [index.name for index in indices]
        offsets = [at for at, depth in tokens.ahead() if depth == 0 and tokens.peek(at).text == "for"]
        offsets = [at for at in offsets if tokens.peek(at + 1).text in names and tokens.peek(at + 2).text == "in"]
        if sorted(tokens.peek(at + 1).text for at in offsets) != sorted(names):
            raise tokens.error(f"say what `{names[0]}` runs over: add `for {names[0]} in 1..n`")
        # An `end` in front of the loop keeps a formula's last piece from taking the `for` as its own.
        cut = tokens.position + offsets[0]
        tokens.tokens.insert(cut, replace(tokens.tokens[cut], kind="end", text=""))
        with self.declaring({index.name: index for index in indices}):
            law = self.law()
            if tokens.position != cut:
                raise tokens.expected("`for`")
            tokens.take()
            spans: dict[str, Range] = {}
            for _ in indices:
                name = tokens.peek(1).text
                spans[name] = self.loop_range()
        return law, tuple((spans[name].low, spans[name].high) for name in names)

    def check_shape(self, law: Node, width: int, start: Token) -> None:
        for branch in branches(law):
            widths = {len(branch.arguments)} if isinstance(branch, Formula) else {1}
            if isinstance(branch, Table):
                widths = {len(key.items) if isinstance(key, TupleOf) else 1 for key in branch.keys}
            if widths != {width}:
                cause = f"the distribution is for {max(widths)} variable(s), but the left side has {width}"
                raise self.tokens.error(cause + "; joint variables go in brackets: (X, Y) ~ ...", start)
        if len({is_event(Rv("", (), branch)) for branch in branches(law)}) > 1:
            raise self.tokens.error("one side of `else` is an event and the other is not", start)

    def introduce(self, name: Token, ranges: Ranges, indices: tuple[Sym, ...], law: Node) -> Node:
        indices = indices or tuple(Sym(f"#{i}") for i in range(len(ranges)))
        if isinstance(law, Draws) and ranges:
            law = Draws(law.urn, fold(ranges[0][1] - ranges[0][0] + 1) if ranges[0][0] != ONE else ranges[0][1])
        member = Rv(name.text, indices, law)
        family = Indexed(member, indices, ranges)
        self.declare(name, family if ranges else member)
        everyone = family.all_members(self.names)
        listed = members(everyone) if isinstance(everyone, Each) else None
        self.declared_variables += spread(listed or [everyone])
        return everyone
