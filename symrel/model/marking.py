"""How a part is marked."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from symrel.errors import Refusal

FORMS = ("exact", "closed")


@dataclass(frozen=True)
class Marking:
    """`close` and `follow_through` are the shares of the marks that such answers earn."""

    marks: Fraction = Fraction(1)
    tolerance: Fraction | None = None
    close: Fraction = Fraction(1, 2)
    follow_through: Fraction = Fraction(1, 2)
    table: Fraction = Fraction(1)
    form: str | None = None
    digits: int | None = None

    def with_setting(self, name: str, value: Fraction | str) -> "Marking":
        if name == "form" or isinstance(value, str):
            if name != "form" or value not in FORMS:
                raise Refusal("`form` is `exact` or `closed`, and the other settings are numbers")
        elif name == "digits" and (value.denominator != 1 or not 0 < value <= 50):
            raise Refusal("`digits` is a whole number from 1 to 50")
        elif not 0 <= value <= (10**6 if name in ("marks", "digits") else 1):
            raise Refusal("`marks` can't be negative" if name == "marks" else f"`{name}` is a share, from 0 to 100%")
        setting: Any = int(value) if name == "digits" else value
        return replace(self, **{name: setting})
