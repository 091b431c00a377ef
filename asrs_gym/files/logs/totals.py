"""Totals and subtotals, found by their arithmetic, so in any language."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import product, starmap

import numpy as np

from asrs_gym.arrays import Bools, Floats
from asrs_gym.errors import warn
from asrs_gym.files.cells.directions import amount_column, type_meaning
from asrs_gym.files.cells.numbers import number_parser
from asrs_gym.files.spelling import counted, fold, plain
from asrs_gym.files.tables.columns import SUMMED
from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import CellError, Table

_KEYS = {
    "log": ("time", "type", "sku"),
    "stock": ("sku",),
    "requests": ("type", "rack", "side", "column", "tier", "depth", "location"),
}
_NAMED_TOTAL = re.compile("(grand|sub)?totals?(pallets|stock)?|sum")
_DIGIT = re.compile(r"\d")
_COUNT = re.compile(r"(?<![\w:.,/-])\d{1,7}(?![\w:.,/-])")
_WHY = "with a total of other rows"


def leave_out_totals(table: Table, is_known: Callable[[str], bool] = lambda sku: False) -> None:
    """Drop totals, or refuse a row that may be one. `is_known` says which SKUs the log has."""
    if table.mapping.totals == "none" or len(table) < 2:
        return
    table.leave_out(_bare_totals(table), _WHY)
    if table.kind.name == "stock" and "sku" in table.cells and len(table) > 1:
        _labelled_totals(table, is_known)


def _figures(table: Table, name: str) -> Floats:
    """A column's numbers, with 0 for all else. Faults are for the later steps to name."""
    number = number_parser(table, SUMMED, by_delimiter=False)
    values = dict.fromkeys(table.cells[name], 0.0)
    for text in values:
        with suppress(CellError):
            values[text] = number(text)
    return np.array([values[text] for text in table.cells[name]]).clip(-1e18, 1e18)


def _bare_totals(table: Table) -> Bools:
    """The rows that lack half of what a row needs, and hold the sum or count of a run of rows."""
    keys = [name for name in _KEYS[table.kind.name] if name in table.cells]
    lacking = np.zeros(len(table), np.int64)
    for name in keys:
        if name == "time":  # a label may stand in its place
            lacking += [not _DIGIT.search(text) for text in table.cells[name]]
        elif not all(table.cells[name]):
            lacking += table.where(name, lambda text: not text)
    bare = (2 * lacking >= len(keys)) & (lacking > 0)
    found = np.zeros(len(table), bool)
    if not bare.any():
        return found
    counts = np.cumsum(~bare)
    rows = np.flatnonzero(bare).tolist()
    longest = 0
    for series, claims in _sums(table, rows):
        running = np.cumsum(np.where(bare, 0, series)).round(3)
        # A run starts and ends at an end of the file, or at another total.
        ends: dict[float, set[int]] = {0.0: {0}}
        for k in (*rows, -1):
            ends.setdefault(float(running[k]), set()).add(int(counts[k]))
        for k, of_row in zip(rows, claims, strict=True):
            for other in (
                round(running[k] + sign * claim, 3) for claim in of_row for sign in (1, -1)
            ):
                if run := max((abs(end - counts[k]) for end in ends.get(other, ())), default=0):
                    found[k], longest = True, max(longest, run)
    # One row equals another too often for that to say anything.
    return found & (longest >= min(2, counts[-1]))


def _sums(table: Table, rows: list[int]) -> Iterator[tuple[Floats, list[list[float]]]]:
    """Each series that a total could add up, and the figures that these rows give for it."""
    amount = amount_column(table)
    for name in SUMMED:
        if name in table.cells:
            figures = _figures(table, name)
            claims = [[figures[k]] if table.cells[name][k] else [] for k in rows]
            yield figures, claims
            if (figures < 0).any():
                yield np.abs(figures), claims
            if name == amount and "type" in table.cells:
                leaves = table.where("type", lambda text: type_meaning(table)(text) == "out")
                yield np.where(leaves, -figures, figures), claims
    if amount is None or table.kind.name != "stock":
        texts = (" ".join(cells[k] for cells in table.cells.values()) for k in rows)
        yield np.ones(len(table)), [list(map(float, _COUNT.findall(text))) for text in texts]


@lru_cache(maxsize=1000)
def _shape(sku: str) -> str:
    """W for a word, a for a letter or two, and 9 for a number: "SKU-12" is "W-9"."""
    words = re.sub(r"[^\W\d]{3,}|[^\W\d\x00-\x7f]+", "W", sku[:100].lower())
    return re.sub(r"\d+", "9", re.sub("[a-z]+", "a", words))


class _Labels:
    """The search for a stock's totals whose label stands where a SKU does."""

    def __init__(self, table: Table, is_known: Callable[[str], bool]) -> None:
        self.table, self.is_known, self.skus = table, is_known, table.cells["sku"]
        amount = amount_column(table)
        self.amounts = (_figures(table, amount) if amount else np.zeros(len(table))).tolist()
        self.repeats = Counter(self.skus)

    def thinner(self, k: int, other: int) -> bool:
        """Whether row k leaves a cell empty that the other fills."""
        return any(cells[other] and not cells[k] for cells in self.table.others.values())

    def could_be_label(self, k: int) -> bool:
        sku = self.skus[k]
        return ("W" in _shape(sku) or not plain(sku)) and not self.is_known(sku)

    def stands_out(self, k: int, other: int, closes: bool) -> bool:
        """Whether row k differs from a row that it would sum up. It `closes` a list, or not."""
        sku = self.skus[k]
        if fold(sku) == fold(self.skus[other]):
            return self.thinner(k, other)
        unlike = _shape(sku) != _shape(self.skus[other]) or self.thinner(k, other)
        a_word = "9" not in _shape(sku) and (self.repeats[sku] > 1 or closes)
        return self.could_be_label(k) and (unlike or a_word)

    def scan(self, order: range, only_last: bool) -> dict[int, int]:
        """The totals that follow their rows in this order, each with the number of those rows."""
        runs: dict[int, int] = {}
        starts, running, count, last = {0.0: 0}, 0.0, 0, order[0]
        echoes = 0  # labels that come again, or that repeat their SKU, as in "A Total"
        for k in order:
            amount, is_last = self.amounts[k], k == order[-1]
            run = count - starts.get(round(running - amount, 3), count)
            adds_up = run and amount and (is_last or not only_last)
            if adds_up and self.stands_out(k, last, is_last and run > 1):
                runs[k] = run
                starts.setdefault(round(running, 3), count)
                echoes += self.repeats[self.skus[k]] > 1 or self.skus[last] in self.skus[k]
            else:
                running, count, last = running + amount, count + 1, k
        # One row equals the row before it too often for that alone to say anything.
        long = sum(run > 1 for run in runs.values())
        closed = order[-1] in runs and (long or count == 1 or echoes == count)
        return runs if closed or long > 1 else {}

    def find(self) -> dict[int, int]:
        """The totals, below their rows or above. A chance sum must not hide the grand total."""
        down = range(len(self.skus))
        ways = product((down, down[::-1]), (False, True))
        return next(filter(None, starmap(self.scan, ways)), {})

    def doubtful(self) -> int | None:
        """The one row with a word among codes, if it holds at least as much as all before it."""
        words = [k for k, sku in enumerate(self.skus) if "9" not in _shape(sku) and sku[2:]]
        if len(words) == 1 and (k := words[0]) > 1 and self.could_be_label(k):
            return k if 0 < sum(self.amounts[:k]) <= self.amounts[k] else None
        return None


def _labelled_totals(table: Table, is_known: Callable[[str], bool]) -> None:
    labels, skus = _Labels(table, is_known), table.cells["sku"]
    if not (runs := labels.find()):
        if (k := labels.doubtful()) is not None and not _NAMED_TOTAL.fullmatch(plain(skus[k])):
            warn(
                f"{table.source}, row {table.rows[k]}: {skus[k][:40]!r} counts as a SKU. If it is "
                f"a total, {WRITE} {table.skipping('sku', skus[k])}"
            )
        return
    grand = max(runs, key=runs.__getitem__)
    real = next(k for k in range(len(table)) if k not in runs)
    over_all = 1 < runs[grand] == len(table) - len(runs)
    sure = over_all and (len(runs) > 2 or labels.thinner(grand, real))
    if not sure and table.mapping.totals != "skip":
        k = min(runs)
        table.report.fault(
            table.error(
                k,
                f"this is a total, it seems, which would count twice: {skus[k][:40]!r} has the sum "
                f"of {counted(runs[k], 'other row')}. Remove it, or {WRITE} "
                f"{table.line('totals', 'skip')}; if it is a SKU, {table.line('totals', 'none')}",
            )
        )
    why = _WHY if sure or table.mapping.totals == "skip" else None
    table.leave_out(np.isin(np.arange(len(table)), list(runs)), why)


def refuse_named_totals(table: Table) -> None:
    """Refuse what calls itself a total and was not found as one, as in a list that was cut."""
    if table.mapping.totals != "none":
        skus = table.cells["sku"]
        table.refuse(
            table.where("sku", lambda sku: _NAMED_TOTAL.fullmatch(plain(sku))),
            lambda k: (
                f"this is a total, which would count twice; remove the row, or {WRITE} "
                + table.skipping("sku", skus[k])
            ),
        )
