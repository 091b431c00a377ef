from dataclasses import replace

import numpy as np
import pytest
from live.plain import TINY, script, start

from asrs_gym import Command, Move, Pallet
from asrs_gym.pictures.aisle import aisle_text, draw_aisle, render_aisle
from asrs_gym.pictures.canvas import new_figure
from asrs_gym.pictures.site import rack_of


@pytest.mark.parametrize(("depths", "name"), [(2, "rack 2, back (depth 2)"), (1, "rack 2")])
def test_the_legend_says_where_a_rack_and_a_depth_are_drawn(depths, name):
    stock = [Pallet(sku="A", position=(2, 1, 1, depths))]
    simulator = start(script("+B", stock=stock), replace(TINY, depths=depths))
    draw_aisle(figure := new_figure(8, 6), simulator.aisle, simulator.cycles)
    rack, key, _ = figure.axes
    # The pallet is in the lower right of the first cell, and so is its name in the key.
    assert np.argwhere(~rack.images[0].get_array().mask).tolist() == [[0, 1]]
    places = {text.get_text(): text.get_position() for text in key.texts[:-1]}
    assert max(places, key=lambda own: places[own][0] - places[own][1]) == name
    for legend in (key.texts[-1].get_text(), aisle_text(simulator.aisle, simulator.cycles)):
        assert "Racks 1 and 2" in legend and ("front" in legend) == (depths == 2)


def test_a_plant_shows_its_depths_locks_stations_and_every_stop_of_a_trip():
    plant = replace(TINY, columns=3, depths=4, shuttles=2, output_station=(4, 1))
    simulator = start(script("+A +B +C"), replace(plant, locked_lanes=[(2, 2, 1)]))
    for step in (("take", "input"), ("take", "input"), ("put", 0), ("put", 5)):
        simulator.run(Move(*step))
    text = render_aisle(simulator, "ansi")
    assert text.splitlines()[1:3] == ["   1   S # S &", "   0 @"]
    assert "holds 4 pallets" in text and "column 3, tier 1, with 0 of 2 aboard" in text
    draw_aisle(figure := new_figure(8, 6), simulator.aisle, simulator.cycles, simulator.moves)
    rack = figure.axes[0]
    assert rack.images[0].get_array().shape == (4, 6)
    assert np.argwhere(~rack.images[0].get_array().mask).tolist() == [[0, 0], [0, 5]]
    lines = {line.get_label(): line.get_xydata().tolist() for line in rack.lines}
    assert lines["last cycle"][-3:] == [[0, 0], [1, 1], [3, 1]]
    assert lines["output station"] == [[4, 1]]
    assert rack.containers[0][0].get_bbox().bounds == (2, 0.5, 0.5, 1)


def test_the_sites_rack_follows_every_relocation_in_a_deep_lane():
    stock = [Pallet(sku=sku, position=(1, 2, 1, 3 - k)) for k, sku in enumerate("ABC")]
    deep = replace(TINY, depths=3, locked_lanes=[(2, 2, 1)])
    simulator = start(script("-A", stock=stock), deep, rotation="fifo")
    simulator.run(Command(None, 0))
    rack = rack_of(simulator.outcome())
    assert (rack["first"], rack["last"], rack["visits"]) == ([0, 3], [2, 0], [0, 1])
