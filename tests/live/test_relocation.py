"""Where a blocking load goes, and what it keeps."""

from live.plain import script, start

from asrs_gym import Command, Pallet, PhysicalEnergy, Warehouse


def test_it_goes_down_where_up_takes_as_long_and_keeps_its_age_and_mass():
    # Tier 2 is full in both racks, and tiers 1 and 3 are equally far from it.
    def at(sku, rack, depth, **details):
        return Pallet(sku=sku, position=(rack, 1, 2, depth), **details)

    stock = [at("A", 1, 2), at("B", 1, 1, arrival=-500, mass=300), at("C", 2, 2), at("C", 2, 1)]
    # The order of the open lanes must not decide, so the lowest one is filled and opened again.
    stock += [Pallet(sku="D", position=(rack, 1, 1, depth)) for rack in (1, 2) for depth in (2, 1)]
    stock[-1] = Pallet(sku="E", position=(2, 1, 1, 1))
    warehouse = Warehouse(columns=1, tiers=3, energy=PhysicalEnergy())
    simulator = start(script("-E -A", [0, 100], stock), warehouse, rotation="fifo")
    for _ in range(2):
        simulator.run(Command(None, 0))
    aisle = simulator.aisle
    lane = aisle.lanes.lane_at(2, 1, 1)
    assert simulator.cycles["relocation_lane"].tolist() == [-1, lane]
    assert aisle.loads[["arrival", "mass"]][lane, 1].tolist() == (-500, 300)
