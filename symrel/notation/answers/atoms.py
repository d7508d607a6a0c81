"""Numbers, names, brackets, sets and functions in pieces, in a typed answer."""

from decimal import Decimal
from fractions import Fraction

from symrel.errors import Unreadable
from symrel.formula.build import ask, between, binomial, both, call, either, truth
from symrel.formula.printer import GREEK
from symrel.formula.tree import YES, ZERO, Bracket, Cases, Div, Index, Label, Node, Num, SetOf, Sym, Table, TupleOf
from symrel.notation.answers.arithmetic import ORDERS, UNNAMED, Arithmetic, permutations
from symrel.notation.answers.cursor import PARTNERS
from symrel.notation.answers.vocabulary import CONSTANTS, FUNCTION_WORDS, QUESTION_WORDS
from symrel.notation.names import Indexed

FUNCTIONS_OF_LAWS = {"f": "pdf", "F": "cdf", "p": "pmf", "h": "hazard", "M": "mgf", "S": "survival", "R": "survival"}


class Atoms(Arithmetic):
    """A subclass reads the calls of functions and the questions."""

    def call(self, name: str, typed: str) -> Node:
        raise NotImplementedError

    def question(self, kind: str) -> Node:
        raise NotImplementedError

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            if token.text == "1" and self.peek(1).text == "_" and self.take() and self.take():
                return self.as_number(self.atom())
            return self.numeral()
        if token.kind == "name":
            return self.named()
        if token.kind == "word":
            if token.text.lower() in ("true", "false"):
                return truth(self.take().text.lower() == "true")
            if self.vocabulary.shape == "key" and token.text.isalpha():
                return self.symbol(self.take().text)
            raise Unreadable(f"`{token.text[:30]}` is not a symbol or a function that is known here", token.column)
        if self.accept("∅"):
            return SetOf(())
        if self.sees("^", "_") and self.peek(self.after_group(1)).text in ("C", "P") and self.take():
            n, letter = self.argument(), self.take().text
            self.expect("_")
            return (binomial if letter == "C" else permutations)(n, self.argument())
        if not self.sees(*PARTNERS, "|", "bar"):
            raise self.expected("a value")
        with self.nested():
            outside = self.bar_closes, self.in_integral
            self.bar_closes, self.in_integral = token.text == "|", False
            node = self.bracketed(self.take().text)
            self.bar_closes, self.in_integral = outside
        return node

    def bracketed(self, opening: str) -> Node:
        if opening == "bar":
            event = self.atom()
            return call("not", self.as_condition(event))
        if opening in ("|", "⌊", "⌈"):
            node: Node = call({"|": "abs", "⌊": "floor", "⌈": "ceil"}[opening], self.number())
            self.expect(PARTNERS.get(opening, "|"))
            return node
        if opening == "cases":
            node = self.pieces(self.sum())
            self.expect("endcases")
            return node
        if opening == "{":
            return self.braces()
        items = self.listed(self.expression)
        closing = self.expect(*((")", "]") if len(items) == 2 else (PARTNERS[opening],))).text
        if len(items) == 1:
            return self.evaluated(items[0]) if opening == "[" and self.sees("_") else items[0]
        interval = opening + closing in ("[)", "(]") or (opening == "[" and self.vocabulary.shape != "list")
        if len(items) > 2 or not interval:
            return TupleOf(tuple(items))
        relations = ("<" if bracket in "()" else "<=" for bracket in (opening, closing))
        return between(self.as_number(items[0]), UNNAMED, self.as_number(items[1]), *relations)

    def expression(self) -> Node:
        """What may stand inside brackets."""
        node = self.disjunction()
        if self.accept("over", "choose"):
            return (Div if self.peek(-1).text == "over" else binomial)(self.as_number(node), self.number())
        ahead = (text for i in range(3, 80) if (text := self.peek(i).text) in ("..", "if", "else", "otherwise"))
        looping = self.peek(2).text == "in" and next(ahead, "") == ".."
        return self.pieces(node) if self.sees("if") and not looping else node

    def limits(self) -> tuple[Sym | None, Node, Node]:
        """A subscript and a superscript, in either order, as in _{k=0}^n."""
        var, ends = None, {}
        while (script := self.accept("_", "^")) and script.text not in ends:
            if script.text == "_" and self.sees("{", "(") and self.peek(2).text == "=":
                closing, var = PARTNERS[self.take().text], Sym(self.take().text)
                self.take()
                ends["_"] = self.number()
                self.expect(closing)
            else:
                ends[script.text] = -self.script() if self.accept("-") else self.script()
        if len(ends) < 2:
            raise self.expected("a lower and an upper limit")
        return var, ends["_"], ends["^"]

    def script(self) -> Node:
        if self.next.kind == "number" and "e" not in self.next.text and "..." not in self.next.text:
            text = self.take().text
            return Num(Fraction(Decimal(text)), "" if text.isdigit() else text)
        if self.next.kind == "name" and self.next.text.lower() not in FUNCTION_WORDS.keys() - GREEK.keys():
            name = self.take().text
            found = self.vocabulary.names.get(name) or CONSTANTS.get(name)
            return found if isinstance(found, Node) else Sym(name)
        return self.as_number(self.atom())

    def evaluated(self, body: Node) -> Node:
        """[F(x)] between two limits."""
        var, low, high = self.limits()
        free = body.symbols - low.symbols - high.symbols
        strange = [x for x in free if x.name not in self.vocabulary.names]
        usual = [x for name in "xtyuzwvs" for x in free if x.name == name]
        candidates = [var] if var else strange or usual or list(free)
        if not candidates or (len(candidates) > 1 and candidates is not usual):
            raise Unreadable("say which variable the limits are for, as in [...]_{x=0}^{1}", self.next.column)
        return Bracket(self.as_number(body), candidates[0], low, high)

    def braces(self) -> Node:
        if self.accept("}"):
            return SetOf(())
        if self.next.kind == "name" and self.peek(1).text in (":", "|") and self.vocabulary.shape == "condition":
            self.move_to(self.position + 2)
            node = self.condition()
            self.expect("}")
            return node
        first = self.outcome()
        if (listed := self.enumeration(first)) is not None:
            self.expect("}")
            return listed
        rows = [(first, self.number() if self.accept(":", "->") else None)]
        while self.accept(",", ";"):
            rows.append((self.outcome(), self.number() if rows[0][1] is not None and self.expect(":", "->") else None))
        self.expect("}")
        rows = [(item, value) for key, value in rows for item in self.both_signs(key)]
        keys = tuple(key for key, _ in rows)
        if rows[0][1] is not None:
            return Table(keys, tuple(value or ZERO for _, value in rows))
        alone = len(keys) == 1 and not (isinstance(first, SetOf | TupleOf) and self.peek(-2).text != "endcases")
        return first if alone else SetOf(keys)

    def both_signs(self, node: Node) -> tuple[Node, ...]:
        """The items that it stands for in a list: two if it was written with ±."""
        return node.children if any(node is pair for pair in self.plus_or_minus) else (node,)

    def outcome(self) -> Node:
        """An item of a set or a key of a table, which may be a word such as `red` or HHT."""
        end = 1
        while self.peek(end).kind == "name" and not self.peek(end).spaced:
            end += 1
        word = "".join(self.peek(i).text for i in range(end))
        spelled = end > 1 or self.next.kind == "word"
        if self.next.kind in ("name", "word") and spelled and self.peek(end).text in (",", ":", "}", ";"):
            names = [self.vocabulary.names.get(letter) for letter in word]
            faces = [name for name in names if isinstance(name, Label)]
            in_list = self.peek(end).text != "}" or self.peek(-1).text != "{"
            if len(faces) == len(word) or (in_list and (self.next.kind == "word" or not any(names))):
                self.move_to(self.position + end)
                return TupleOf(tuple(faces)) if len(faces) == len(word) else Label(word)
        return self.expression()

    def pieces(self, value: Node) -> Node:
        """A function in pieces, from its first value on. Where no piece applies it has no value."""
        values, conditions = [], []
        while True:
            self.accept(",")
            self.accept("&")
            self.accept("if")
            values.append(self.as_number(value))
            conditions.append(YES if self.accept("else") else self.piece_condition())
            following = self.accept("else")
            while self.accept(",", ";", ".", "and"):
                following = following or self.accept("else")
            if conditions[-1] == YES or self.next.kind == "end" or self.sees("endcases", ")", "]", "}"):
                return Cases(tuple(values), tuple(conditions))
            self.skip_label()
            value = self.sum()
            if following and not self.sees("if"):
                return Cases((*values, self.as_number(value)), (*conditions, YES))

    def skip_label(self) -> bool:
        raise NotImplementedError

    def piece_condition(self) -> Node:
        """It ends before an `and` that leads to the next piece, as in `x for x > 0 and 0 otherwise`."""
        parts = [[self.as_condition(self.negation())]]
        while self.sees("and", "or") or (self.sees(",") and self._another_condition()):
            if self.sees("and") and not self._another_condition():
                break
            parts += [[]] * (self.take().text == "or")
            parts[-1].append(self.as_condition(self.negation()))
        return either(*(both(*part) for part in parts))

    def _another_condition(self) -> bool:
        offset = 1
        while self.peek(offset).text not in ("", ",", ";", "if", "else", "&", "endcases", "and", ")"):
            if self.peek(offset).text in (*ORDERS, "in") or (self.peek(offset).text == "=" and offset == 2):
                return True
            offset = self.after_group(offset)
        return self.peek(1).text == "(" and self.peek(offset).text not in ("if", "else", "&", ",")

    def named(self) -> Node:
        name = self.take().text
        found, bracket = self.vocabulary.names.get(name), self.sees("(", "[", "{")
        if name in ("P", "E") and bracket and (not isinstance(found, Sym) or self._holds_event_or_variable()):
            return self.question(name)
        if isinstance(found, Indexed) and name == "C" and len(found.indices) == 1 and self._holds_comma():
            found = None
        if isinstance(found, Indexed):
            return self.member(found)
        if name in FUNCTIONS_OF_LAWS and self.sees("_") and (asked := self.function_of_law(name)) is not None:
            return asked
        if found is not None:
            return found
        if name.lower() in QUESTION_WORDS and bracket:
            return self.question(QUESTION_WORDS[name.lower()])
        if name in CONSTANTS or (len(name) > 1 and name.lower() in CONSTANTS):
            return CONSTANTS.get(name) or CONSTANTS[name.lower()]
        function = FUNCTION_WORDS.get(name.lower()) or {"C": "binomial", "B": "beta"}.get(name)
        if name in ("And", "Or", "Not"):
            function = name.lower()
        needs_brackets = name in GREEK or len(name) == 1
        if function and (not needs_brackets or self.sees("(", "[") or (name == "Phi" and self.sees("^", "{"))):
            with self.nested():
                return self.call(function, name)
        if name == "H" and self.vocabulary.shape != "key" and self.accept("_"):
            return call("harmonic", self.script())
        return self.symbol(name)

    def function_of_law(self, letter: str) -> Node | None:
        """f_X(x), F_X(x), F_X^{-1}(u) and the like, for a variable of the problem."""
        start, end = self.position, self.after_group(1)
        variable = self.vocabulary.names.get("".join(self.peek(i).text for i in range(1, end)).strip("{}"))
        inverse = letter == "F" and "".join(self.peek(end + i).text for i in range(5)) in ("^{-1}", "^(-1)")
        if not isinstance(variable, Node) or not variable.variables or self.peek(end + 5 * inverse).text != "(":
            return None
        self.move_to(start + end + 5 * inverse)
        return ask("quantile" if inverse else FUNCTIONS_OF_LAWS[letter], variable, self.as_number(self.atom()))

    def _holds_comma(self) -> bool:
        return self.sees("(") and any(self.peek(i).text == "," for i in range(self.after_group(0)))

    def _holds_event_or_variable(self) -> bool:
        inside = [self.peek(i).text for i in range(self.after_group(0))]
        named = (self.vocabulary.names.get(text) for text in inside)
        return self.sees("[") or any(isinstance(node, Node) and node.variables for node in named)

    def symbol(self, name: str) -> Node:
        """A name that the question doesn't have."""
        if self.vocabulary.shape == "key" and self.sees("[") and not self.next.spaced:
            return self.member(Indexed(Index(name, ()), (), ()))
        if self.vocabulary.shape != "key" and name.isupper() and self.sees("(") and not self.next.spaced:
            inside = [self.peek(i) for i in range(self.after_group(0))]
            if all(token.kind != "name" for token in inside) and self.peek(len(inside)).text not in ("=", "≈"):
                if name in ("S", "N"):  # SymPy's ways to make a number
                    return self.atom()
                raise Unreadable(f"`{name}` is not a function that is known here", self.peek(-1).column)
        if self.accept("_"):
            end = self.after_group(0)
            while (
                self.peek(-1).text == "_"
                and self.peek(end).kind == "name"
                and not self.peek(end).spaced
                and self.next.kind == "name"
            ):
                end += 1
            name += "_" + "".join(self.take().text for _ in range(end)).strip("{}")
        return Sym(name)

    def member(self, family: Indexed) -> Node:
        if self.accept("_") and not self.sees("{", "("):
            indices = [self.script()]
        elif opening := self.accept("[", "{", "("):
            indices = self.listed(self.number)
            self.expect(PARTNERS[opening.text])
        elif self.next.kind == "number" and not self.next.spaced:
            indices = [self.script()]
        else:
            return family.all_members(self.vocabulary.names)
        if isinstance(family.member, Index):
            return Index(family.member.name, tuple(indices))
        if len(indices) != len(family.indices):
            raise self.expected(f"{len(family.indices)} index(es)")
        return family.at(indices)
