"""Rows that do not count: those that a mapping leaves out, and cancelled ones."""

import re
from functools import partial

import numpy as np

from asrs_gym.errors import InputError, warn
from asrs_gym.files.cells.directions import parse_directions
from asrs_gym.files.cells.positions import leave_out_other_locations
from asrs_gym.files.logs.totals import leave_out_totals
from asrs_gym.files.spelling import fold, listed, matches, plain
from asrs_gym.files.tables.header import find
from asrs_gym.files.tables.looks import CANCELLED, NO, YES
from asrs_gym.files.tables.mapping import WRITE, toml
from asrs_gym.files.tables.table import Table, passing

_DONE = re.compile(
    "done|confirmed|completed?|finished|posted|executed|closed|ok|success|erledigt|quittiert|gebucht"
)
_PENDING = re.compile("open|pending|new|planned|released|waiting|queued|created|ready|offen")


def select_movements(table: Table) -> None:
    """Keep the rows that store or retrieve, each with its direction."""
    if not len(table):
        raise InputError(f"{table.source}: the file is empty below its header; it has no requests")
    leave_out_totals(table)
    for step in (select_rows, parse_directions):
        with table.report.step():
            step(table)
    if not len(table):
        raise nothing_left(table)


def nothing_left(table: Table) -> InputError:
    """The error for a table whose rows have all been left out."""
    return InputError(
        f"{table.source}: nothing is left to move, since every row is reversed, cancelled, of no "
        "quantity or otherwise left out"
    )


def select_rows(table: Table) -> None:
    """Leave out the rows that the mapping or their status rules out."""
    for rules, keeps in ((table.mapping.keep, True), (table.mapping.skip, False)):
        for title, patterns in rules.items():
            if not (places := find(table.header.cells, title)):
                if table.mapping.may_lack([title]):
                    continue
                raise InputError(
                    f"{table.header.where}: the mapping chooses rows by {title!r}, but the header "
                    f"has only {listed(table.header.cells, 30)}"
                )
            cells = table.others[places[0]]
            unwanted = passing(cells, partial(matches, patterns=patterns)) != keeps
            texts = listed(cells[k] for k in np.flatnonzero(unwanted))
            table.leave_out(unwanted, f"whose {title} is {texts}, as the mapping says")
            table.choosing.add(places[0])
    leave_out_other_locations(table)
    for name, gone, usual in (
        ("cancelled", YES, NO),
        ("status", CANCELLED, _DONE if table.kind.name == "log" else _PENDING),
    ):
        if name in table.cells and table.header.places.get(name) not in table.choosing:
            _by_status(table, name, gone, usual)


def _by_status(table: Table, name: str, gone: re.Pattern[str], usual: re.Pattern[str]) -> None:
    title = table.title(name)
    cancelled = table.where(name, lambda text: gone.fullmatch(plain(fold(text))))
    table.leave_out(cancelled, f"that {title!r} marks as cancelled")
    texts = list(dict.fromkeys(table.cells[name]))
    if odd := [text for text in texts if not usual.fullmatch(plain(fold(text)))]:
        warn(
            f"{table.source}: rows count whose {title} is {listed(odd)}. To choose, {WRITE} "
            f"{table.line(f'keep.{toml(title)}', texts[:30])} with only those that should"
        )
