"""Tells a student whether an answer is right, from a seal that does not show the answer."""

import base64
import hashlib
import json
import math
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from demomx.i18n import language, speaking, tr

LEEWAY = 0.75
"""How far from the exact value, in units of the last decimal, a rounded answer may lie."""


@dataclass(frozen=True)
class Verdict:
    """True if the answer is right. A notebook shows its message."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message


def _digest(salt: str, units: int) -> str:
    return hashlib.sha256(f"{salt}:{units}".encode()).hexdigest()[:12]


def _roundings(value: float, digits: int, salt: str) -> list[str]:
    exact = value * 10**digits
    nearest = round(exact)
    other = nearest + (1 if exact > nearest else -1)
    # There are always two hashes, so that their number says nothing of the answer.
    second = _digest(salt, other) if abs(other - exact) <= LEEWAY else _digest(salt[::-1], nearest)
    return sorted([_digest(salt, nearest), second])


def seal(value: float, digits: int, exercise: str, mistakes: Mapping[str, float] | None = None) -> str:
    """The text that `check` takes: the decimals, a salt, a hash of each accepted rounding and the language.

    `mistakes` maps the hint about each wrong method to its result. They are packed, out of sight.
    """
    salt = hashlib.sha256(exercise.encode()).hexdigest()[:6]
    hints = {hint: _roundings(wrong, digits, salt) for hint, wrong in (mistakes or {}).items()}
    packed = base64.b64encode(zlib.compress(json.dumps(hints, ensure_ascii=False).encode())).decode()
    return ":".join(
        [str(digits), salt, *_roundings(value, digits, salt), language(), *[packed] * bool(hints)]
    )


def verdict(answer: Any, sealed: str) -> Verdict:
    """Compare an answer, rounded to the exercise's decimals, with its seal."""
    digits, salt, first, second, *rest = sealed.split(":")
    hints = json.loads(zlib.decompress(base64.b64decode(rest[1]))) if rest[1:] else {}
    with speaking(rest[0] if rest else language()):  # the seals of release 0.1.0 have no language
        return _verdict(answer, int(digits), salt, [first, second], hints)


def _number(answer: Any) -> float:
    """To Python 354,508 is a pair of numbers, but a student who types it means one."""
    text = ",".join(map(str, answer)) if isinstance(answer, tuple) else answer
    if isinstance(text, str) and re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d+)?", text.strip()):
        return float(text.replace(",", ""))
    try:
        return float(answer.item() if hasattr(answer, "item") else answer)
    except (TypeError, ValueError):
        return math.nan


def _verdict(
    answer: Any, digits: int, salt: str, accepted: list[str], hints: dict[str, list[str]]
) -> Verdict:
    if answer is None:
        return Verdict(False, tr("No answer yet. Replace None with your result and run the cell again."))
    number = _number(answer)
    if not abs(number) < 1e100:
        return Verdict(
            False, tr("The answer must be one number, with a decimal point and no commas, such as 1234.5.")
        )

    def matches(value: float, digests: list[str] = accepted) -> bool:
        return _digest(salt, round(value * 10**digits)) in digests

    if matches(number):
        return Verdict(True, tr("Right."))
    if hint := next((hint for hint, digests in hints.items() if matches(number, digests)), None):
        return Verdict(False, tr("Not yet. {hint}", hint=hint))
    if matches(-number):
        return Verdict(False, tr("Not yet. Check the sign."))
    if not matches(0) and any(matches(number * factor) for factor in (100, 1000, 0.01, 0.001)):
        return Verdict(False, tr("Not yet. Check the unit: is it a proportion, per 100 or per 1,000?"))
    # Rounding on the way costs a few units of the last decimal, or a few parts in 10,000 of a large number.
    reach = round(min(max(2, 3e-4 * abs(number) * 10**digits), 5000))
    if any(matches(number + units / 10**digits) for units in range(-reach, reach + 1)):
        return Verdict(
            False, tr("Very near. Round only at the end; decimals checked: {digits}.", digits=digits)
        )
    return Verdict(
        False,
        tr("Not yet, and it is not a matter of rounding. Check the formula, and which inputs go in it."),
    )
