"""Distributions: named ones, tables and formulas."""

from symrel.formula.build import FLIPPED
from symrel.formula.chance import Dist, Draws, Formula
from symrel.formula.printer import FUNCTION_LETTERS
from symrel.formula.tree import ONE, YES, ZERO, Label, Node, Sym, Table, TupleOf, lift
from symrel.model.distributions import FAMILIES
from symrel.notation.expressions import Expressions
from symrel.notation.names import suggestion
from symrel.notation.tokens import Token


class Laws(Expressions):
    def law(self) -> Node:
        tokens = self.tokens
        if tokens.sees(*FUNCTION_LETTERS):
            return self.formula()
        with self.nested():
            if tokens.accept("("):
                law = self.law()
                tokens.expect(")")
            elif tokens.sees("{"):
                law = self.table()
            elif tokens.accept("Draws"):
                tokens.expect("(")
                law = Draws(self.table(ONE) if tokens.sees("{") else self.range(), ONE)
                tokens.expect(")")
            else:
                law = self.distribution(tokens.name("a distribution, such as Die(6)"))
            return self.choice(law, self.law) if tokens.sees("if") else law

    def keyword(self) -> str | None:
        """The name in front of an argument such as `rate=2`."""
        if self.tokens.next.kind != "name" or self.tokens.peek(1).text != "=":
            return None
        name = self.tokens.take().text
        self.tokens.take()
        return name

    def distribution(self, name: Token) -> Dist:
        tokens = self.tokens
        if name.text not in FAMILIES:
            fix = suggestion(name.text, [], [*FAMILIES, "Draws", *FUNCTION_LETTERS])
            fix = fix if fix.startswith("did") else "the distributions are " + ", ".join(FAMILIES)
            raise tokens.error(f"`{name.text}` is not a distribution; {fix}", name)
        tokens.expect("(")
        typed = [] if tokens.sees(")") else self.listed(lambda: (self.keyword(), self.number()))
        tokens.expect(")")
        args = tuple(value for _, value in typed)
        if name.text == "Coin":
            self.names.update({face: Label(face) for face in "HT" if face not in self.names})
        if not any(key for key, _ in typed):
            if name.text == "Normal" and args == (ZERO, ONE):
                return Dist("Normal", ("mean", "sd"), args)
            if name.text == "CouponCollector" and len(args) > 1:
                return Dist(name.text, tuple(f"p{i + 1}" for i in range(len(args))), args)
        forms = [form.split() for form in FAMILIES[name.text].forms]
        for form in forms:
            given = {key or form[i]: value for i, (key, value) in enumerate(typed[: len(form)])}
            names = tuple(parameter.rstrip("=") for parameter in form)
            if len(typed) == len(form) and set(given) == set(names):
                if given.get("start", ZERO) not in (ZERO, ONE):
                    raise tokens.error("`start` is 0 to count failures, or 1 to count trials", name)
                return Dist(name.text, names, tuple(given[parameter] for parameter in names))
        choices = " or ".join(f"{name.text}({', '.join(p.replace('=', '=...') for p in form)})" for form in forms)
        why = "; textbooks disagree, so the parameters shown with `=` must be named" if "=" in choices else ""
        raise tokens.error(f"write {choices}{why}", name)

    def outcome(self) -> Node:
        """A value in a table. A word that stands alone and is not a number's name is a label."""
        tokens = self.tokens
        if tokens.sees("(") and tokens.peek(1).text != "(" and self._is_tuple():
            tokens.take()
            items = self.listed(self.outcome)
            tokens.expect(")")
            return TupleOf(tuple(items))
        word = tokens.next.text
        if tokens.next.kind == "name" and tokens.peek(1).text in (":", ",", "}", ")"):
            if word not in self.names and word not in ("pi", "inf"):
                self.names[word] = Label(word)
            if isinstance(self.names.get(word), Label):
                return Label(tokens.take().text)
        return self.number()

    def _is_tuple(self) -> bool:
        self.tokens.position += 1
        found = self.tokens.comes(",")
        self.tokens.position -= 1
        return found

    def table(self, each: Node | None = None) -> Table:
        """Values with their weights. Without weights they share 1 equally, or have `each`."""
        tokens = self.tokens
        start = tokens.expect("{")
        rows = self.listed(lambda: (self.outcome(), self.number() if tokens.accept(":") else None))
        tokens.expect("}")
        keys, weights = tuple(key for key, _ in rows), tuple(weight for _, weight in rows if weight is not None)
        if weights and len(weights) != len(keys):
            raise tokens.error("give a probability for every value of the table, or for none", start)
        if weights and len(set(keys)) != len(keys):
            raise tokens.error("a value occurs twice in this table", start)
        if weights:
            return Table(keys, weights)
        distinct = tuple(dict.fromkeys(keys))
        return Table(
            distinct, tuple(lift(keys.count(key)) * (each or ONE) / (1 if each else len(keys)) for key in distinct)
        )

    def formula(self) -> Formula:
        tokens = self.tokens
        kind = tokens.take()
        tokens.expect("(")
        arguments = tuple(Sym(name.text, local=True) for name in self.listed(tokens.name))
        tokens.expect(")")
        tokens.expect("=")
        if len(arguments) > 1 and kind.text not in ("pdf", "pmf"):
            raise tokens.error("a joint distribution is given by a table, a pdf or a pmf", kind)
        values: list[Node] = []
        conditions: list[Node] = []
        with self.declaring({argument.name: argument for argument in arguments}):
            while not values or tokens.accept(","):
                start = tokens.next
                values.append(self.number())
                if tokens.accept("otherwise", "else") or not tokens.accept("for"):
                    conditions.append(YES)
                    if len(values) > 1 and values[-1] != ZERO:
                        raise tokens.error("say with `for` where this piece holds", start)
                else:
                    conditions.append(self.event())
                if tokens.sees(",") and self._continues_condition():
                    raise tokens.error("join the conditions of one piece with `and`; a comma starts a new piece")
        if len(values) > 1 and conditions[-1] == YES:
            del values[-1], conditions[-1]
        return Formula(kind.text, arguments, tuple(values), tuple(conditions))

    def _continues_condition(self) -> bool:
        self.tokens.position += 1
        found = any(self.tokens.comes(relation, "for", "if", ",") for relation in FLIPPED)
        self.tokens.position -= 1
        return found
