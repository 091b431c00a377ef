"""Writes the files that the first release's programs read."""

import shutil

import numpy as np
from release.first import behaviour
from release.first.behaviour import FOLDER
from release.pins import SOURCE

import asrs_gym

WAREHOUSE = """columns = 12
tiers = 8
speed_up_mps = 1.1

[energy]
model = "physical"
recovery = 0.3
"""


def write_inputs():
    """A log of two shifts a day, with bursts, from a rack that is about two thirds full."""
    generator = asrs_gym.DemandGenerator(fill=0.65, skus=30, turnovers=4, burst=3, load=0.35)
    demand = generator.draw(np.random.default_rng(0), behaviour.SMALL)
    seconds = (demand.time + demand.time // 57_600 * 28_800).astype(int)
    rows = zip(seconds, np.where(demand.is_storage, "in", "out"), demand.sku, strict=True)
    lines = "".join(f"{time},{kind},{sku}\n" for time, kind, sku in rows)
    (FOLDER / "log.csv").write_text(f"time,type,sku\n{lines}")
    lines = "".join(f"{sku},{pallets}\n" for sku, pallets in enumerate(demand.stock))
    (FOLDER / "stock.csv").write_text(f"sku,pallets\n{lines}")
    (FOLDER / "warehouse.toml").write_text(WAREHOUSE)
    shutil.copy(SOURCE / "examples" / "requests.csv", FOLDER)
