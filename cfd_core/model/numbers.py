"""Exact numbers: reading them, scaling them to whole numbers, and showing them."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from cfd_core.errors import InputError, quoted
from cfd_core.limits import MAX_COMMON_DENOMINATOR_DIGITS, MAX_DIGITS, MAX_EXPONENT

Number = int | Fraction
"""An exact number. Whole ones stay `int`, which is many times faster than `Fraction`."""

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)
_FRACTION = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)
_MOST_DIGITS = 6
_LARGEST = 10**MAX_EXPONENT
_LARGEST_DENOMINATOR = 10**MAX_COMMON_DENOMINATOR_DIGITS


def exact(raw: object) -> Number:
    """The exact number that `raw` stands for. A float counts as it is printed, so 0.1 is 1/10.

    >>> exact("1/3"), exact(0.1), exact("2e3")
    (Fraction(1, 3), Fraction(1, 10), 2000)
    """
    if type(raw) is int and -_LARGEST <= raw <= _LARGEST:
        return raw
    if type(raw) is float:
        return _from_text(repr(raw))
    if isinstance(raw, bool) or not isinstance(raw, str | Decimal | numbers.Real):
        raise _not_a_number(raw)
    if isinstance(raw, numbers.Rational):
        return _within_limits(Fraction(int(raw.numerator), int(raw.denominator)))
    return _from_text(str(raw).strip())


def amount(raw: object) -> Number:
    """Like `exact`, for a value or an area, which is never negative."""
    number = exact(raw)
    if number.numerator < 0:
        raise InputError(f"{quoted(raw)} is negative. Use 0 or more.")
    return number


@lru_cache(maxsize=65_536)
def _from_text(text: str) -> Number:
    if len(text) > 2 * MAX_DIGITS + 8:
        raise InputError(f"{quoted(text)} is too long for a number. Use at most {MAX_DIGITS} digits.")
    if match := _FRACTION.fullmatch(text):
        if not int(match[2]):
            raise InputError(f"{quoted(text)} divides by zero. Correct the fraction.")
        return _within_limits(Fraction(int(match[1]), int(match[2])))
    if not (match := _DECIMAL.fullmatch(text)):
        raise _not_a_number(text)
    if abs(int(match[1] or 0)) > MAX_EXPONENT:
        raise InputError(f"{quoted(text)} is out of range. Keep exponents within ±{MAX_EXPONENT}.")
    return _within_limits(Fraction(*Decimal(text).as_integer_ratio()))


def _within_limits(number: Fraction) -> Number:
    if max(abs(number.numerator), number.denominator) > _LARGEST:
        raise InputError(f"the number is too large or too fine. Keep it within 1e±{MAX_EXPONENT}.")
    return number.numerator if number.denominator == 1 else number


def _not_a_number(raw: object) -> InputError:
    return InputError(f"{quoted(raw)} is not a number. Write it like 3, 2.5 or 1/3.")


def whole_numbers(row: Sequence[Number]) -> tuple[int, ...]:
    """The smallest whole numbers in the same proportions as `row`.

    >>> whole_numbers([Fraction(1, 2), 2, 0])
    (1, 4, 0)
    """
    scale = 1
    for denominator in {number.denominator for number in row}:
        scale = math.lcm(scale, denominator)
        if scale > _LARGEST_DENOMINATOR:
            raise InputError(
                f"the fractions need a common denominator of over {MAX_COMMON_DENOMINATOR_DIGITS:,} digits. "
                "Round them to decimals."
            )
    scaled = [number.numerator * (scale // number.denominator) for number in row]
    divisor = math.gcd(*scaled)
    return tuple(scaled) if divisor <= 1 else tuple(number // divisor for number in scaled)


def to_json(number: Number) -> int | float | str:
    """The plainest JSON value that `exact` reads back as `number`."""
    if number.denominator == 1:
        return number.numerator
    return _fraction_to_json(number.numerator, number.denominator)


@lru_cache(maxsize=65_536)
def _fraction_to_json(numerator: int, denominator: int) -> float | str:
    near = numerator / denominator
    same = Decimal(repr(near)).as_integer_ratio() == (numerator, denominator)
    return near if same else f"{numerator}/{denominator}"


def as_text(number: Number) -> str:
    """`number` as a person would type it, with nothing lost: 3, 2.5 or 1/3."""
    return str(to_json(number))


def to_cents(amounts: Sequence[Fraction]) -> list[int]:
    """Whole cents that add up to 0 as `amounts` do, by largest remainder. Each is off by under a cent."""
    cents = [math.floor(100 * amount) for amount in amounts]
    # In a tie the negative amount is rounded up, so that amounts under a cent come to nothing.
    by_remainder = sorted(range(len(cents)), key=lambda a: (cents[a] - 100 * amounts[a], cents[a] >= 0))
    for agent in by_remainder[: -sum(cents)]:
        cents[agent] += 1
    return cents


def cents_as_decimal(cents: int) -> Decimal:
    return Decimal(f"{cents}e-2")


def money_text(amount: Number | Decimal, currency: str = "") -> str:
    """An amount to the cent.

    >>> money_text(Fraction(-1234567, 1000), "EUR")
    '-1,234.57 EUR'
    >>> money_text(-1000, "$")
    '-$1,000.00'
    """
    text = f"{cents_as_decimal(round(Fraction(amount) * 100)):,f}"
    if currency in ("$", "£"):
        return f"-{currency}{text[1:]}" if text[0] == "-" else currency + text
    return f"{text} {currency}".rstrip()


def percent(share: Number | float, digits: int = 1) -> str:
    """A share for people. It takes more digits rather than be rounded to 0% or 100%.

    >>> percent(Fraction(1, 8)), percent(Fraction(999_999, 10**6)), percent(Fraction(1, 2_000_000))
    ('12.5%', '99.9999%', '0.00005%')
    """
    hundredfold = Fraction(share) * 100
    while (rounded := round(hundredfold, digits)) in (0, 100) and rounded != hundredfold:
        if digits >= _MOST_DIGITS:
            return f"just {'over' if hundredfold > rounded else 'under'} {rounded}%"
        digits += 1
    whole, rest = divmod(int(abs(rounded) * 10**digits), 10**digits)
    return f"{'-' if rounded < 0 else ''}{whole}.{rest:0{digits}}".rstrip("0").rstrip(".") + "%"


def percents_apart(*shares: Number, digits: int = 1) -> tuple[str, ...]:
    """Percentages with as many digits as it takes for shares that differ to read differently.

    >>> percents_apart(Fraction(1, 3), Fraction(3333, 10_000))
    ('33.333%', '33.33%')
    """
    while len({round(Fraction(share) * 100, digits) for share in shares}) < len(set(shares)):
        digits += 1
    return tuple(percent(share, digits) for share in shares)


def share_text(share: Number, *beside: Number) -> str:
    """A share inside a sentence: a fraction where that is short, else a percentage that never hides a gap.

    The shares `beside` it in the sentence must be short too, so that the two kinds are not mixed.
    """
    if all(each.denominator <= 100 for each in (share, *beside)):
        return str(share)
    return percents_apart(share, *beside, digits=2)[0]
