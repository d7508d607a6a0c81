"""A whole typed answer: its label, its chain of equal values, its list, and the words around it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from symrel.errors import Refusal, Unreadable
from symrel.formula.build import arguments, both, truth
from symrel.formula.rewrite import substitute
from symrel.formula.text import unicode
from symrel.formula.tree import (
    INF,
    NO,
    UNDEFINED,
    YES,
    Cases,
    Compare,
    Div,
    Label,
    Node,
    Num,
    SetOf,
    Sym,
    Table,
    TupleOf,
    lift,
)
from symrel.limits import MAX_ANSWER_LENGTH
from symrel.model.distributions import FAMILIES
from symrel.model.variables import is_event
from symrel.notation.answers.arithmetic import ORDERS
from symrel.notation.answers.distributions import Distributions
from symrel.notation.answers.lexer import Lexer
from symrel.notation.answers.vocabulary import CONSTANTS, FUNCTION_WORDS, Vocabulary

PROPERTY = r"(?:(?:pairwise|mutually) )?(?:independent|memoryless|valid|disjoint|true|(?:a )?valid \w+)"
SUBJECT = r"(?:(?:they|it|the \w+|\w{1,2}(?:,? (?:and )?\w{1,2})*) ?(?:are|is|'re|'s) ?)?"
PHRASES = {
    YES: re.compile(rf"yes|yes[,.!:; -]+{SUBJECT}(?:{PROPERTY})?|{SUBJECT}{PROPERTY}"),
    NO: re.compile(rf"no|false|(?:no[,.!:; -]+)?{SUBJECT}(?:(?:not|n't) ?(?:{PROPERTY})?|dependent|invalid)"),
    UNDEFINED: re.compile(r"(?:(?:it|the \w+) (?:is )?)?(?:undefined|not defined|does(?: not|n't) exist|dne)"),
    INF: re.compile(r"(?:(?:it|the \w+) (?:is )?)?(?:infinite|diverges(?: to infinity)?)"),
    SetOf(()): re.compile(r"none|no solutions?|(?:the )?empty ?set"),
}
# A label with one of these says something other than that what follows is the answer.
HEDGES = set("not no never isn't or either maybe minus plus times twice half than complement wrong less more".split())
OPENERS = {"so", "hence", "thus", "therefore", "answer", "ans", "exactly", "only"}
ODD_LABEL = re.compile(r"[^=<>!≤≥≠\d+,;-]{1,16}=(?!=)")
ROUNDING = re.compile(
    r"(?i)[\s,]*(?:\((?:to |rounded to |correct to )?\d+ ?(?:s\.?f|d\.?p|sig\w*\.? ?(?:fig|dig)\w*|decimal\w*(?: "
    r"places)?)\.?\)"
    r"|(?:rounded |correct )?to \d+ ?(?:s\.?f|d\.?p|sig\w*\.? ?(?:fig|dig)\w*|decimal\w*(?: places)?)"
    r"|\((?:approx\w*\.?|rounded|exact\w*|(?:from|using|by) (?:the |a )?(?:[nz]\w*[ "
    r"-])?(?:tables?|calculator))\)|approx\w*)\.?\s*$"
)


@dataclass(frozen=True)
class Reading:
    """`members` are said to be equal, each to the next by its link: =, ≈ or `or`."""

    members: tuple[Node, ...]
    links: tuple[str, ...] = ()
    label: str = ""
    # Values between commas with no brackets serve for a set as well as for a tuple.
    bare_list: bool = False

    def __str__(self) -> str:
        return unicode(self.members[0]) + "".join(
            f" {link} {unicode(m)}" for link, m in zip(self.links, self.members[1:], strict=True)
        )


class Reader(Distributions):
    label = ""

    def skip_label(self) -> bool:
        """Passes over a name such as `P(A | B) =`, `R_TMR =` or `The mean is`."""
        offset, outside = 0, []
        while (token := self.peek(offset)).kind in ("name", "word") or (
            offset
            and token.text in ("(", "[", "{", "_", "^", "'", "of", "to", "in", "if", "bar")
            or (offset and token.text in ("and", "or") and self._is_event_name(self.peek(offset + 1).text))
        ):
            outside += [token] * (token.kind != "sign")
            offset = self.after_group(offset + (token.text in ("_", "^")))
            numbered = token.kind == "name" and token.text not in self.vocabulary.names and token.text not in CONSTANTS
            offset += numbered and self.peek(offset).text.isdigit() and not self.peek(offset).spaced  # as in B10
        if not outside or token.text not in ("=", "≈", ":", "~", "is") or token.kind != "sign":
            return False
        names, texts = self.vocabulary.names, [self.peek(i).text for i in range(offset)]
        if any(token.text.lower() in HEDGES for token in outside):
            return False
        built_in = [
            t
            for t in outside
            if t.text in CONSTANTS and t.text != "E" or t.text.lower() in FUNCTION_WORDS or t.text == "C"
        ]
        strange = any(t.text not in names and t not in built_in for t in outside) or (built_in and offset == 1)
        simple = len(outside) == 1 and not built_in and not {"+", "-", "*", "/", "^"} & set(texts)
        if (
            self.vocabulary.shape == "condition"
            and offset == 1
            and token.text == "="
            and self.peek(2).text not in ("(", "[", "{")
        ):
            return False
        if not (strange or simple or texts[0] in ("P", "E") or token.text == "~") or (
            strange and built_in and offset > 1 and token.text == "=" and not any(t.kind == "word" for t in outside)
        ):
            return False
        self.label = "".join(texts)
        self.move_to(self.position + offset + 1)
        self.expects_law = token.text == "~"
        return True

    def _is_event_name(self, text: str) -> bool:
        """For a label such as A ∩ B."""
        names = (self.next.text, text)
        return all(len(name) == 1 and name.isupper() and not self.vocabulary.knows(name) for name in names)

    expects_law = False

    def skip_opening(self) -> None:
        if self.sees("(") and self.peek(2).text == ")" and self.peek(3).spaced and self.peek(3).kind != "end":
            letter = self.peek(1).text
            self.move_to(self.position + 3 * (letter.isalpha() and not self.vocabulary.knows(letter)))
        inside = [self.peek(i) for i in range(1, self.after_group(0) - 1)] if self.sees("(") else []
        named = inside[:1] and all(
            after.kind in ("name", "word") for at, after in pairwise([self.next, *inside]) if at.text in "(,"
        )
        if named and self.peek(len(inside) + 2).text == "=" and self.vocabulary.shape == "list":
            if not {"+", "-", "*", "/", "^"} & {token.text for token in inside}:
                self.move_to(self.position + len(inside) + 2)  # as in (a, b) = (1, 2)
        while True:
            if self.next.text.lower() in OPENERS and self.peek(1).text not in ("is", "="):
                self.take()
                self.accept(",", ":")
            elif not (self.accept("=", "≈", "~", "iff") or self.skip_label()):
                return
            elif self.peek(-1).text == "≈":
                self.accept(".")

    def value(self) -> Node:
        shape = self.vocabulary.shape
        spelled_out = shape == "key" and self.next.text in FAMILIES and self.next.text not in ("Gamma", "Beta")
        keyworded = shape == "key" and any(self.peek(i).text == "=" for i in range(2, self.after_group(1)))
        if (
            shape == "distribution"
            and self.next.text != "exp"
            or self.expects_law
            or spelled_out
            or keyworded
            or (shape == "key" and self.next.text == "Beta")
            or (shape == "distribution" and self.peek(self.after_group(1)).kind == "end")
        ):
            if (law := self.distribution()) is not None:
                return law
        start = self.position
        node = self.span()
        if self.sees("out", "in") and isinstance(node, Num) and shape == "value":
            self.take()
            self.accept("of")
            return Div(node, self.number())
        if (
            self.sees(*ORDERS, "in")
            or (shape in ("condition", "key") and is_event(node) and self.sees("and", "or", "|"))
            or (shape == "condition" and self.next.kind != "end" and not self.sees("≈", "."))
        ):
            self.move_to(start)
            node = self.disjunction()
        self.skip_units()
        if self.sees("if") or (shape != "list" and not is_event(node) and self._condition_follows()):
            return self._with_definitions(self.pieces(node))
        return node

    def _with_definitions(self, node: Node) -> Node:
        """`1 - q^n, where q = 1 - p` is not a function in pieces."""
        parts = arguments(node.conditions[0], "and") if isinstance(node, Cases) and len(node.values) == 1 else ()
        pairs = [part.operands for part in parts if isinstance(part, Compare) and part.relations == ("=",)]
        new = {x: value for x, value in pairs if isinstance(x, Sym) and x.name not in self.vocabulary.names}
        return (
            substitute(node.children[0], new)
            if new and len(new) == len(parts) and self.vocabulary.shape != "key"
            else node
        )

    def _condition_follows(self) -> bool:
        return self.sees(",") and (self.peek(1).text == "if" or self._another_condition())

    def strangers(self, node: Node) -> list[Sym]:
        return [x for x in node.symbols if x.name not in self.vocabulary.names and not x.local]

    def chain(self) -> Reading:
        self.label = ""
        self.skip_opening()
        label, members, links = self.label, [self.value()], []
        while True:
            aside = self.sees("(") and self.peek(1).text in ("≈", "=") and self.take()
            link = self.accept("=", "≈", "~", *(["or"] if self.vocabulary.shape == "value" else []))
            if link is None:
                break
            self.accept("≈")
            links.append("≈" if link.text == "~" else link.text)
            members.append(self.value())
            if aside:
                self.expect(")")
        # What has names that the question lacks, such as X + Y, is a label for what follows.
        while len(members) > 1 and self.vocabulary.shape != "key" and self.strangers(members[0]):
            del members[0], links[0]
        if isinstance(last := members[-1], Cases) and len(last.values) == 1:
            members = [member if member is last else Cases((member,), last.conditions) for member in members]
        return Reading(tuple(members), tuple(links), label)

    def reading(self) -> Reading:
        chains = [self.chain()]
        while self.sees(",", ";", "and", "or") and self.peek(1).kind != "end":
            self.take()
            self.accept("and", "or")
            chains.append(self.chain())
        self.accept(".", ";")
        if self.next.kind != "end":
            raise self.expected("the end of the answer")
        return chains[0] if len(chains) == 1 else self.together(chains)

    def together(self, chains: list[Reading]) -> Reading:
        """Several answers between commas: conditions that all hold, the rows of a table, or a list."""
        if self.vocabulary.shape not in ("list", "key", "condition"):
            raise Unreadable("this is several answers, and one is wanted")
        # The first and the last of each chain are both kept, so that both are checked.
        ends = [[chain.members[end] for chain in chains] for end in (0, -1)[: 1 + any(c.links for c in chains)]]
        rows = [re.fullmatch(r"\w+[({](?:\w=)?(-?\w+)[)}]", chain.label) for chain in chains]
        keys = [row[1] for row in rows if row]
        members: list[Node] = []
        for items in ends:
            if all(map(is_event, items)):
                members.append(both(*items))
            elif len(set(keys)) == len(chains) and all(chain.label[0] in "Ppf" for chain in chains):
                outcomes = (lift(int(key)) if key.lstrip("-").isdigit() else Label(key) for key in keys)
                members.append(Table(tuple(outcomes), tuple(items)))
            else:
                members.append(TupleOf(tuple(value for item in items for value in self.both_signs(item))))
        return Reading(tuple(members), ("≈",) * (len(members) - 1), bare_list=True)


def _phrase(text: str) -> Node | None:
    words = " ".join(re.sub(r"\\[a-z]+|[{}$*]", " ", text.lower().replace("’", "'")).split())
    words = re.sub(r"^(?:answer:? |\(\w\) |[\w\[\]()^ ]+= ?)|[ .!]+$", "", words)
    if reasoned := re.match(r"(yes|no)[,:; -]+(?:since|because|as) ", words):
        return truth(reasoned[1] == "yes")
    return next((value for value, phrase in PHRASES.items() if len(words) < 80 and phrase.fullmatch(words)), None)


def read_answer(text: str, vocabulary: Vocabulary) -> tuple[Reading, Reading | None]:
    """The usual reading, and another if there is one. Raises `Unreadable`, also where two are equally likely."""
    if len(text) > MAX_ANSWER_LENGTH:
        raise Unreadable(f"the answer is longer than the limit of {MAX_ANSWER_LENGTH:,} characters")
    if not (text := text.strip()):
        raise Unreadable("it is empty")
    if vocabulary.shape == "truth" and (initial := text.lower().rstrip(".")) in ("y", "t", "n", "f"):
        return Reading((truth(initial in "yt"),)), None
    text = re.sub(r"^,(?=\d)", "0,", text)
    if vocabulary.shape == "condition":
        # In some countries an open end has its bracket turned outward.
        text = re.sub(
            r"(^|[\s∈∪])\](?=[^\[\]]*[,;])", r"\1(", re.sub(r"([,;][^\[\]]*)\[(?=\s*($|∪|\.|\\cup))", r"\1)", text)
        )
    if re.search("[A-Za-z]{2}", text) and len(text) < 2000:
        text = ROUNDING.sub("", text)
        if (value := _phrase(text)) is not None:
            return Reading((value,)), None
    try:
        return _readings(text, vocabulary)
    except Unreadable:
        # A label needs no meaning, as long as it holds no number and no word that changes what follows.
        label = ODD_LABEL.match(text)
        if label and vocabulary.shape != "key" and not HEDGES & set(re.findall(r"[a-z']+", label[0].lower())):
            with suppress(Unreadable):
                return _readings(text[label.end() :], vocabulary)
        raise


def _readings(text: str, vocabulary: Vocabulary) -> tuple[Reading, Reading | None]:
    tokens = Lexer(text, vocabulary).scan()
    try:
        reader = Reader(tokens, vocabulary)
        usual = reader.reading()
        other = Reader(tokens, vocabulary, otherwise=True).reading() if reader.doubt else usual
    except Refusal as error:
        raise Unreadable(str(error)) from None
    except RecursionError:
        raise Unreadable("the answer is nested too deeply") from None
    if other != usual and reader.doubt == "even":
        raise two_readings(usual, other)
    return usual, None if other == usual else other


def two_readings(usual: Reading, other: Reading) -> Unreadable:
    return Unreadable(f"this can be read in two ways: as {usual}, or as {other}")
