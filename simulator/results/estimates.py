"""Numbers with their uncertainty, and how many of their digits to show."""

import math
from dataclasses import dataclass

import numpy as np

Z_95 = 1.959964


@dataclass(frozen=True)
class Estimate:
    """A quantity that varies from run to run."""

    mean: float
    sd: float
    low: float  # the central 95 % of runs
    high: float
    median: float
    error: float  # standard error of the mean
    runs: int

    @classmethod
    def of(cls, values: np.ndarray) -> "Estimate | None":
        if not len(values):
            return None
        values = np.asarray(values, dtype=float)
        sd = float(values.std(ddof=1)) if len(values) > 1 else 0.0
        low, median, high = map(float, np.quantile(values, [0.025, 0.5, 0.975]))
        return cls(float(values.mean()), sd, low, high, median, sd / math.sqrt(len(values)), len(values))

    def text(self, value: float | None = None, signed: bool = False) -> str:
        """The mean, or a related value, to the digits that the spread between runs leaves meaningful."""
        return rounded(self.mean if value is None else value, self.sd, signed)

    @property
    def step(self) -> float:
        """The finest round step that the runs support for the mean: two standard errors, and at most three digits."""
        size = abs(self.mean)
        if size == 0 or not math.isfinite(size):
            return 1.0
        first_digit = 10.0 ** math.floor(math.log10(size))
        finest = max(first_digit / 100, 1 if size >= 10 else 0.1 if size >= 0.1 else first_digit)
        return min(round_step(max(2 * self.error, finest)), first_digit)

    @property
    def supported(self) -> float:
        """The mean, rounded so that other runs would give much the same."""
        return float(f"{round(self.mean / self.step) * self.step:.12g}")

    def range_text(self, signed: bool = False) -> str:
        low = self.text(self.low, signed)
        high = self.text(self.high, signed)
        return f"{low} to {high}" if signed or self.low < 0 else f"{low}–{high}"


@dataclass(frozen=True)
class Probability:
    """A share of runs, with Wilson's 95 % interval for the chance behind it."""

    value: float
    low: float
    high: float
    count: float
    runs: int

    @classmethod
    def of(cls, happened: np.ndarray) -> "Probability":
        count = float(np.sum(happened))
        runs = len(happened)
        centre = (count + Z_95**2 / 2) / (runs + Z_95**2)
        half = Z_95 * math.sqrt(count * (runs - count) / runs + Z_95**2 / 4) / (runs + Z_95**2)
        low = 0.0 if count == 0 else centre - half
        high = 1.0 if count == runs else centre + half
        return cls(count / runs, low, high, count, runs)

    def text(self) -> str:
        return percent(self.value)

    def range_text(self) -> str:
        return f"{percent(self.low)[:-2]}–{percent(self.high)}"


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least as large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= least * (1 - 1e-9))


def spoken(value: float, signed: bool = False) -> str:
    """A value that is rounded already, as one would say it: "1,250" or "4.2 million"."""
    size = abs(value)
    if size >= 1e6:
        unit, word = (1e9, "billion") if size >= 1e9 else (1e6, "million")
        text = f"{size / unit:,.4g}\u00a0{word}"
    else:
        text = f"{size:,.10g}" if size >= 0.005 else "0"
    if text == "0":
        return text
    return f"−{text}" if value < 0 else f"+{text}" if signed else text


def rounded(value: float, spread: float = 0.0, signed: bool = False) -> str:
    """Down to the spread's first digit, with two to four significant digits, and whole from ten up."""
    if not math.isfinite(value):
        return "∞"
    size = math.floor(math.log10(abs(value))) if abs(value) >= 0.005 else None
    if size is None:
        return "0"
    place = min(max(math.floor(math.log10(spread)) if spread > 0 else size - 3, size - 3), size - 1)
    place = max(place, 0 if size >= 1 or value == round(value) else -1 if size == 0 else -2)
    text = f"{abs(round(value, -place)):,.{max(0, -place)}f}"
    return ("−" if value < 0 else "+" if signed else "") + text


def percent(share: float, signed: bool = False) -> str:
    """With a decimal near 0 and 100, where rounding would turn "rarely" into "never"."""
    size = abs(share) * 100
    digits = 1 if 0 < size < 9.95 or 99 < size < 100 else 0
    text = "<0.1" if 0 < size < 0.05 else ">99.9" if 99.95 <= size < 100 else f"{size:,.{digits}f}"
    sign = "" if size < 0.05 else "−" if share < 0 else "+" if signed else ""
    return f"{sign}{text}\u00a0%"
