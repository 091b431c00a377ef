"""Rows that take back an earlier movement."""

from collections import defaultdict

import numpy as np

from asrs_gym.files.tables.mapping import WRITE
from asrs_gym.files.tables.table import Table

_RECENT = 200  # movements among which one of the same quantity is looked for


def undo_reversals(table: Table) -> None:
    """Take each reversal off the latest movements like it, and leave out what then moves nothing.

    Those have its SKU and direction, and its pallet if it names one. One of just its quantity is
    taken first.
    """
    table.leave_out(table.values["amount"] == 0, "with a quantity of 0")
    values = table.values
    reverses = values["reverses"]
    if not reverses.any():
        return
    left = (values["amount"] / values["per_pallet"]).tolist()
    ids = values.get("pallet", np.full(len(table), ""))
    skus = set(values["sku"][reverses])
    earlier: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for k in np.lexsort((reverses, values["time"])).tolist():
        if values["sku"][k] not in skus:
            continue
        movements = earlier[values["sku"][k], values["is_storage"][k]]
        if not reverses[k]:
            movements.append(k)
            continue
        recent = reversed(movements[-_RECENT:])
        alike = (j for j in recent if not ids[k] or ids[j] in (ids[k], ""))
        same = next((j for j in alike if abs(left[j] - left[k]) < 1e-9), None)
        latest = (j for j in reversed(movements) if not ids[k] or ids[j] in (ids[k], ""))
        for j in latest if same is None else [same]:
            undone = min(left[j], left[k])
            left[j], left[k] = round(left[j] - undone, 9), round(left[k] - undone, 9)
            if not left[k]:
                break
        while movements and not left[movements[-1]]:
            movements.pop()
    remains = np.array(left)
    if "mass" in values and table.mapping.mass_per == "row":
        values["mass"] *= remains * values["per_pallet"] / values["amount"]
    values["amount"] = remains * values["per_pallet"]
    lone = reverses & (remains > 0)
    if table.mapping.lone_reversals is None:
        lines = [table.line("lone_reversals", choice) for choice in ("move", "skip")]
        table.refuse(
            lone,
            lambda k: (
                f"this takes back a movement of {values['sku'][k]!r} that the log does not have "
                f"before it. To move the pallets the other way, {WRITE} {lines[0]}; to leave "
                f"the row out, with {lines[1]}"
            ),
        )
    if table.mapping.lone_reversals == "move":
        values["is_storage"] = values["is_storage"] ^ lone
        lone[:] = False
    table.leave_out((remains == 0) | lone, "for reversals and the movements that they take back")
