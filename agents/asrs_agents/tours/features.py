"""What the network for tours is told of a whole batch, before the first step."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from asrs_agents.batch.features import REQUEST_FEATURES, describe, layout_of
from asrs_gym import Instance
from asrs_gym.toolkit import Floats, tour_tariff

FEATURES = REQUEST_FEATURES + 9
_ABSENT = 1e3  # a travel time that keeps all attention off the padding of a short side


class Requests(NamedTuple):
    """Storages come first on the axes of length 2n."""

    features: Tensor  # (batch, 2n, FEATURES)
    points: Tensor  # (batch, 1, 2n, 2)
    travel: Tensor  # (batch, 1, 2n, 2n)


def round_trips(instance: Instance) -> Floats:
    """The cost of a round trip to each storage and then each retrieval: twice its reach."""
    tariff = tour_tariff(instance)
    route = -2, np.arange(len(tariff.kg)), -1, -2  # from the input station, and back by the output
    both_ways = [tariff.leg(a, b, 0) + tariff.leg(b, a, 0) for a, b in itertools.pairwise(route)]
    costs: Floats = (both_ways[0] + both_ways[1] + both_ways[2]) / 2
    return costs


def describe_batches(batches: Sequence[Instance], trips: Sequence[Floats]) -> Requests:
    """Batches of one size in one warehouse. `trips` are their round trips, in the view's unit."""
    warehouse, n = batches[0].warehouse, batches[0].n
    crane, column, tier = (
        np.array([b.arrays[:3] for b in batches]).reshape(-1, 3, 2 * n).swapaxes(0, 1)
    )
    up = tier * warehouse.bin_height_m / warehouse.speed_up_mps
    along = column * warehouse.bin_width_m / warehouse.speed_along_mps
    real = torch.tensor(crane > 0).float()
    positions = layout_of(torch.tensor(np.array([up, along])).float(), real)
    described = describe(positions)

    reach = torch.zeros_like(real)
    reach[real > 0] = torch.tensor(np.concatenate(trips).round(6) / 2).float()
    is_farther = (1 + (reach[:, None] - reach[..., None]).sign()) / 2  # a tie counts half
    storages, retrievals = torch.unflatten(is_farther * real[:, None], 2, (2, n)).sum(3).unbind(2)
    # If tours took the requests in order of reach, these angles would tell a request's turn in one.
    angles = [2 * math.pi * ahead / warehouse.shuttles for ahead in (storages, retrievals)]
    more = [
        *(wave(angle) for angle in angles for wave in (torch.sin, torch.cos)),
        torch.asinh(reach / 5),
        torch.asinh((storages - retrievals) / warehouse.shuttles),
        torch.exp(-(storages + retrievals) / 8),
        torch.full_like(reach, warehouse.shuttles - 2.5),
        torch.full_like(reach, warehouse.energy_model.load_mass_kg > 0),
    ]
    return Requests(
        torch.cat([described.requests, torch.stack(more, 2)], 2),
        torch.stack([positions.main, positions.cross], 2)[:, None],
        (described.travel + _ABSENT * (1 - real[:, None]))[:, None],
    )
