"""No pallet is put into a full aisle. This one has four positions, and holds three pallets."""

from dataclasses import replace

import pytest
from live.plain import TINY, script, start

from asrs_gym import Command, InputError, Pallet, split_log

RACK = replace(TINY, columns=1)
STOCK = [*[Pallet(sku="X", aisle=1)] * 3, Pallet(sku="A", aisle=2)]


def test_a_pallet_passes_the_aisle_with_the_fewest_of_its_sku_if_that_is_full():
    shares = split_log(script("+A -X +A", [0, 100, 200], STOCK), RACK)
    assert {aisle: share.time.tolist() for aisle, share in shares.items()} == {
        1: [100, 200],
        2: [0],
    }


def test_a_row_that_names_a_full_aisle_is_refused_though_the_site_has_room():
    with pytest.raises(InputError, match=r"aisle 1, row 2: .* capacity of 3"):
        split_log(script("+A +B", [0, 100], STOCK, aisle=[2, 1]), RACK)


def test_a_storage_waits_until_a_retrieval_has_made_room():
    simulator = start(script("-X +A", stock={"X": 3}), RACK)
    (lane,) = simulator.aisle.open_lanes.tolist()
    assert not simulator.aisle.can_store
    with pytest.raises(InputError, match="the rack is full"):
        simulator.run(Command(lane, 0))
    simulator.run(Command(None, 0))
    assert simulator.aisle.can_store
