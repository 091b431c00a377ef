import numpy as np
import pytest

from asrs_gym import InputError, Instance, PaperEnergy, PhysicalEnergy, Request, Warehouse
from asrs_gym.batch.tours.tariff import is_exact, tour_tariff
from asrs_gym.model.motion import move

STORAGES = [Request(column=4, tier=9, mass=300), Request(column=30, tier=2, depth=2, mass=900)]
RETRIEVALS = [Request(column=8, tier=20, mass=50)]


class Quadratic(PhysicalEnergy):
    def move(self, warehouse, along_m, up_m, load_kg):
        return super().move(warehouse, along_m, up_m, load_kg**2 / 700)


class Renamed(PhysicalEnergy):
    pass


def test_a_tour_in_the_papers_model_is_its_seconds():
    warehouse = Warehouse(shuttles=2, handover_seconds=5)
    tariff = tour_tariff(Instance(STORAGES, RETRIEVALS, warehouse))
    second = PaperEnergy().cost_per_second
    assert tariff.tour([1, 0, 2]) / second == pytest.approx(
        30 * 1.15 / 4 + (7 + 11 + 20) * 1.32 / 0.9
    )
    assert tariff.fixed / second == pytest.approx(3 * 5 + 0.75 + 1.5 * 2.5 + 0.75)
    assert tariff.stops([1, 2, -1]) == [("storage", 1), ("retrieval", 0)]


def test_each_leg_carries_what_is_aboard():
    warehouse = Warehouse(
        shuttles=2, energy=PhysicalEnergy(), input_station=(0, 1), output_station=(41, 3)
    )
    tariff = tour_tariff(Instance(STORAGES, RETRIEVALS, warehouse))
    mixed = [(4, 8, 1200), (4, 11, 900), (22, -18, 950), (11, 1, 50), (-41, -2, 0)]
    assert tariff.tour([0, 2, 1]) == pytest.approx(move(warehouse, *np.transpose(mixed)).cost.sum())
    storing = [(4, 8, 300), (-4, -8, 0)]
    assert tariff.tour([0]) == pytest.approx(move(warehouse, *np.transpose(storing)).cost.sum())


@pytest.mark.parametrize(
    ("energy", "exact"), [(None, True), (Renamed(), True), (Quadratic(), False)]
)
def test_a_model_that_is_not_linear_in_the_mass_is_noticed(energy, exact):
    warehouse = Warehouse(shuttles=2, energy=energy)
    assert is_exact(tour_tariff(Instance(STORAGES, RETRIEVALS, warehouse)), warehouse) is exact


def test_several_cranes_are_refused():
    with pytest.raises(InputError, match="one crane"):
        tour_tariff(Instance(STORAGES, [Request(column=1, tier=1, rack=3)]))
