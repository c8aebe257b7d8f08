"""Conversions to the SI units used inside, and amounts of money."""

import math
import re

from pms.errors import InputError

__all__ = [
    "IN_MI_PER_M_KM",
    "KN_PER_LBF",
    "M2_PER_YD2",
    "MM_PER_IN",
    "MPA_PER_PSI",
    "M_PER_FT",
    "M_PER_MI",
    "M_PER_YD",
    "format_money",
    "parse_money",
]

MM_PER_IN = 25.4
M_PER_FT = 0.3048
M_PER_YD = 0.9144
M_PER_MI = 1609.344
M2_PER_YD2 = M_PER_YD**2
MPA_PER_PSI = 0.006894757293168
KN_PER_LBF = 0.0044482216152605
IN_MI_PER_M_KM = 63.36

_MULTIPLES = {"": 1.0, "k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, "b": 1e9, "bn": 1e9, "billion": 1e9}
_MONEY = re.compile(
    r"[$€£]?\s*(?P<number>(?:[1-9]\d{0,2}(?:[,_ ]\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:e\+?\d{1,2})?)"
    r"\s*(?P<multiple>[a-z]*)"
)


def parse_money(amount: str | float) -> float:
    """Read `60M`, `750k`, `$1.5 million` or `60,000,000`. The decimal mark is a point."""
    if isinstance(amount, str):
        text = " ".join(amount.lower().split())
        match = _MONEY.fullmatch(text)
        if not match or match["multiple"] not in _MULTIPLES:
            raise InputError(f"{amount!r} is not an amount of money. Write it like 60M, 750k, 1.5M or 60,000,000.")
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", match["number"]) and not match["multiple"]:
            raise InputError(f"{amount!r} is ambiguous: the point may mark thousands. Write it like 750k or 750000.")
        return float(re.sub(r"[,_ ]", "", match["number"])) * _MULTIPLES[match["multiple"]]
    if isinstance(amount, bool) or not math.isfinite(amount) or amount < 0:
        raise InputError(f"{amount!r} is not an amount of money: it must be a finite number, zero or more.")
    return float(amount)


def format_money(amount: float, currency: str = "$") -> str:
    """Three significant figures with k, M or B, such as `$1.25M`."""
    size = float(f"{abs(amount):.3g}")
    multiple, suffix = next(((m, s) for m, s in ((1e9, "B"), (1e6, "M"), (1e3, "k")) if size >= m), (1.0, ""))
    gap = " " if currency[-1:].isalpha() else ""
    return f"{'-' if amount < 0 else ''}{currency}{gap}{size / multiple:g}{suffix}"
