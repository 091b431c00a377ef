"""The lower bound in runs so short that their least energy is known by hand."""

from dataclasses import replace

import pytest
from live.plain import TINY, script, start

from asrs_gym import Command, Pallet, PhysicalEnergy, Warehouse, lower_bound


def finished(demand, warehouse, *commands):
    simulator = start(demand, warehouse, rotation="fifo")
    for command in commands:
        simulator.run(Command(*command))
    return simulator.outcome()


@pytest.mark.parametrize(("skus", "fork_seconds"), [("A", 16), ("BA", 8)], ids=["back", "front"])
def test_a_pallet_pays_for_the_fork_at_its_depth_and_for_the_hand_over(skus, fork_seconds):
    warehouse = replace(TINY, columns=1, speed_fork_mps=0.375, handover_seconds=3)
    stock = [Pallet(sku=sku, position=(1, 1, 1, 2 - k)) for k, sku in enumerate(skus)]
    outcome = finished(script("-A", stock=stock), warehouse, (None, 0))
    by_hand = 10 + fork_seconds + 10 + 3
    assert outcome.totals().energy == pytest.approx(by_hand)
    assert 0.99 * by_hand < lower_bound(outcome) <= by_hand + 1e-9


@pytest.mark.parametrize(("sku", "kg"), [("light", 100), ("heavy", 2000)])
def test_a_pallet_pays_for_its_mass(sku, kg):
    # Only friction and gravity are left: a tenth of the weight over 40 m, and a descent of 1 m.
    lossless = PhysicalEnergy(drive_efficiency=1, recovery=1, fork_power_kw=0, standby_power_kw=0)
    crane = replace(lossless, crane_mass_kg=500, carriage_mass_kg=0, rolling_resistance=0.1)
    warehouse = Warehouse(columns=1, tiers=1, bin_width_m=40, bin_height_m=1, energy=crane)
    stock = [
        Pallet(sku="light", mass=100, position=(1, 1, 1, 2)),
        Pallet(sku="heavy", mass=2000, position=(2, 1, 1, 2)),
    ]
    outcome = finished(script(f"-{sku}", stock=stock), warehouse, (None, 0))
    by_hand = 9.81 * (0.1 * 40 * (2 * 500 + kg) - kg) / 3.6e6
    assert 0.99 * by_hand < lower_bound(outcome) <= by_hand * (1 + 1e-9)


def test_a_late_run_may_pair_what_one_on_time_could_not():
    # On time, the second storage has ended before the retrieval arrives: three single commands.
    stock = [Pallet(sku="C", position=(1, 1, 1, 1))]
    demand = script("+A +B -C", [0, 0, 15], stock, due=[10, 10, 100])
    warehouse = replace(TINY, columns=1, tiers=2, depths=1, bin_height_m=0.001)
    outcome = finished(demand, warehouse, (1,), (2, 0))
    by_hand = 20.75 + 21.5
    assert outcome.totals().energy == pytest.approx(by_hand, abs=0.01)
    assert 0.7 * by_hand < lower_bound(outcome) <= by_hand + 1e-9
