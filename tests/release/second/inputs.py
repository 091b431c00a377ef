"""Small logs that have all that the second release could read, and the files that hold them."""

import random
from typing import NamedTuple

import numpy as np
from release.pins import FIXTURES

import asrs_gym
from asrs_gym import Pallet, Warehouse

FOLDER = FIXTURES / "release-8859f0d"
RACK = Warehouse(columns=5, tiers=3)
SINGLE_DEEP = Warehouse(columns=7, tiers=3, depths=1)
REALISTIC = asrs_gym.realistic_warehouse(columns=5, tiers=3)
WAREHOUSE_FILE = """columns = 5
tiers = 3
speed_fork_mps = 1.5
handover_seconds = 2.0
positioning_seconds = 0.5

[energy]
model = "physical"
recovery = 0.3
slow_spare_axis = true
"""
MAPPING = """columns.time = "Gebucht"
columns.due = "Termin"
columns.type = "BwA"
columns.sku = "Ware"
columns.pallet = "Etikett"
columns.mass = "Brutto"
columns.location = "Platz"
type.in = [101]
type.out = [601]
type.skip = [311]
bin_code = "HR{rack}/{column}/{tier}/{depth}"
time_zone = "Europe/Berlin"
date_order = "dmy"
decimal = "comma"
mass_unit = "kg"
"""


class Row(NamedTuple):
    time: float
    is_storage: bool
    sku: str
    pallet: str
    mass: float
    due: float
    position: tuple


def movements(rack, aisles=1, gap=12):
    """The stock and the rows of a site that stores and fetches at random, `gap` seconds apart."""
    draw = random.Random(1).random  # whose sequence no version of Python or NumPy changes
    shape = 2 * aisles, rack.columns, rack.tiers
    stacks = {tuple(k + 1 for k in place): [] for place in np.ndindex(shape)}
    positions = len(stacks) * rack.depths

    def pick(items):
        return items[int(draw() * len(items))]

    def store(number):
        lane = pick([lane for lane, stack in stacks.items() if len(stack) < rack.depths])
        load = "ABCDEFG"[int(7 * draw() ** 2)], f"P{number}", 200.0 + int(900 * draw())
        stacks[lane].append(load)
        return load, (*lane, rack.depths + 1 - len(stacks[lane]))

    def fetch():
        """Now and then a pallet at the back, whose blocker the log does not follow."""
        lane = pick([lane for lane, stack in stacks.items() if stack])
        level = 0 if draw() < 0.15 else len(stacks[lane]) - 1
        return stacks[lane].pop(level), (*lane, rack.depths - level)

    stock = []
    for number in range(int(0.7 * positions)):
        (sku, name, kg), position = store(number)
        arrival = -float(int(9000 * draw()))
        stock.append(Pallet(sku=sku, id=name, mass=kg, arrival=arrival, position=position))
    rows, time = [], 0.0
    for number in range(len(stock), len(stock) + 40 + 24 * aisles):
        time += pick([0, 0, 1, 1, 2, 0, 1, 3]) * gap // aisles + 400 * (draw() < 0.04)
        is_storage = draw() < 0.5 and sum(map(len, stacks.values())) < 0.85 * positions
        load, position = store(number) if is_storage else fetch()
        due = time + gap * pick([2, 10, 25, np.nan, 60])
        rows.append(Row(time, is_storage, *load, due, position))
    return stock, rows


def log(rack, *columns, aisles=1, listed=False, gap=12):
    """Those movements with some of the columns "pallet", "mass", "due" and "position"."""
    stock, rows = movements(rack, aisles, gap)
    if "position" not in columns:  # let some retrievals come before their pallet
        early = [k for k, row in enumerate(rows) if not row.is_storage][3::4]
        for k in early:
            rows[k] = rows[k]._replace(time=rows[k].time // 3)
        rows.sort(key=lambda row: row.time)
    table = dict(zip(Row._fields, zip(*rows, strict=True), strict=True))
    counts = {sku: sum(pallet.sku == sku for pallet in stock) for sku in "ABCDEFG"}
    return asrs_gym.make_demand(
        *(table[name] for name in ("time", "is_storage", "sku")),
        stock if listed else counts,
        **{name: table[name] for name in columns},
    )


def write_inputs():
    """A German export of two aisles, with its mapping, and a plain log of one aisle."""

    def clock(seconds):
        minutes, second = divmod(int(seconds), 60)
        return f"04.03.2026 {6 + minutes // 60:02}:{minutes % 60:02}:{second:02}"

    def load(sku, name, kg, position):
        return f"{sku};{name};{kg - 1:.0f},5;HR{'/'.join(map(str, position))}"

    def write(name, header, lines):
        (FOLDER / name).write_text("\n".join([header, *lines, ""]))

    stock, rows = movements(RACK, aisles=2)
    lines = [
        f"{clock(row.time)};{'' if np.isnan(row.due) else clock(row.due)};"
        f"{101 if row.is_storage else 601};{load(row.sku, row.pallet, row.mass, row.position)}"
        for row in rows
    ]
    lines.insert(1, f"{clock(rows[0].time)};;311;A;P0;500,0;HR1/1/1/1")
    write("export.csv", "Gebucht;Termin;BwA;Ware;Etikett;Brutto;Platz", lines)
    lines = [load(pallet.sku, pallet.id, pallet.mass, pallet.position) for pallet in stock]
    write("export-stock.csv", "Ware;Etikett;Brutto;Platz", lines)
    (FOLDER / "mapping.toml").write_text(MAPPING)
    (FOLDER / "warehouse.toml").write_text(WAREHOUSE_FILE)

    stock, rows = movements(RACK)
    lines = [f"{row.time:.0f},{'in' if row.is_storage else 'out'},{row.sku}" for row in rows]
    write("log.csv", "time,type,sku", lines)
    write("stock.csv", "sku,pallets", [f"{pallet.sku},1" for pallet in stock])
