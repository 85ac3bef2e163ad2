"""Metres or feet. A project holds m and m², and its units say in which figures people read and type them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from cfd_core.model.numbers import Number, as_text, exact


@dataclass(frozen=True, slots=True)
class Units:
    """`length` is the symbol of a unit that is so many `metres` long."""

    length: str
    metres: Number

    @property
    def area(self) -> str:
        return f"{self.length}²"

    def shown(self, area: Number | float) -> float:
        """`area`, which is in m², in these units."""
        return float(area / self.metres**2)

    def stored(self, figure: Number) -> Number:
        """The m² of an area that was typed in these units."""
        return exact(figure * self.metres**2)

    def typed(self, area: Number) -> Number:
        """The figure that was typed for `area`. One that was given in other units is rounded.

        >>> FEET.typed(FEET.stored(Fraction(241, 2))), FEET.typed(18)
        (Fraction(241, 2), 194)
        """
        if self.metres == 1:
            return area
        figure = Fraction(area) / self.metres**2
        return round(figure) if 1000 % figure.denominator else exact(figure)

    def typed_text(self, area: Number) -> str:
        return f"{as_text(self.typed(area))} {self.area}"

    def figure(self, area: Number | float, digits: int = 0) -> str:
        return f"{self.shown(area):,.{digits}f}"

    def text(self, area: Number | float, digits: int = 0) -> str:
        return f"{self.figure(area, digits)} {self.area}"

    def short_text(self, area: Number) -> str:
        """With three significant digits, or else in whole units."""
        return self.text(area) if self.shown(area) >= 100 else f"{self.shown(area):.3g} {self.area}"

    def length_text(self, metres: float) -> str:
        return f"{float(metres / self.metres):,.0f} {self.length}"


METRES, FEET = Units("m", 1), Units("ft", Fraction("0.3048"))
