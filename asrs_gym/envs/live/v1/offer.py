"""The candidates of an aisle, for a policy outside the environment."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Ints, Observation
from asrs_gym.envs.live.reach import as_played, check_shown
from asrs_gym.envs.live.v1.features import WAIT
from asrs_gym.envs.live.v1.space import offer_space, write_offer
from asrs_gym.envs.live.v1.zones import zones_of
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.offsets import move_index
from asrs_gym.live.policy import command_of
from asrs_gym.live.rules import NONE


class Offer(NamedTuple):
    """One step of `DoubleDeepASRSLive-v1`, as `offer` returns it.

    Attributes:
        observation: What the environment would show.
        mask: Which actions are legal.
        commands: Each action's lane and index into the window, or -1 for either: (91, 2).
    """

    observation: Observation
    mask: Bools
    commands: Ints

    def command(self, action: int) -> Command:
        """The command that a legal action stands for."""
        if not self.mask[action]:
            raise InputError(f"action {action} is not legal now; use the action mask")
        return command_of(*self.commands[action].tolist())

    def nearest(self, aisle: Aisle, command: Command) -> int:
        """The legal action of the same kind that is most like a command.

        That is the one with the least sum of three energies: the difference between the lanes'
        round trips, a relocation if only one of them is empty, and for another retrieval the travel
        between the two pallets. The travel between the lanes breaks ties.
        """
        lanes, (offered_lanes, offered_retrievals) = aisle.lanes, self.commands.T
        lane, retrieval = command
        fits = self.mask & ((offered_lanes == NONE) == (lane is None))
        fits &= (offered_retrievals == NONE) == (retrieval is None)
        if not fits.any():
            raise InputError(f"{command} is not legal now")
        if lane is None and retrieval is None:
            return WAIT

        def travel(one: int, others: Ints) -> np.ndarray:
            between, site = lanes.between_energy, lanes.site
            return np.asarray(between[move_index(between, site[one], site[others])])

        distance = np.where(fits, 0.0, np.inf)
        if lane is not None:
            trip, height, zones = lanes.round_trip_energy, aisle.view.height, zones_of(lanes)
            other_trip = np.abs(trip[offered_lanes] - trip[lane])
            distance += other_trip + 1e-3 * travel(lane, offered_lanes)
            distance += zones.relocation * zones.unit * (height[offered_lanes] != height[lane])
        if retrieval is not None:
            sources = aisle.window["lane"]
            distance += travel(sources[retrieval], sources[offered_retrievals])
            distance += 1e-9 * lanes.typical_cost * (offered_retrievals != retrieval)
        return int(distance.argmin())


@lru_cache(maxsize=32)
def _check_once(lanes: Lanes, rotation: str, locked: bool) -> None:
    check_shown(as_played(lanes.warehouse), rotation, locked)


def offer(aisle: Aisle) -> Offer:
    """What `DoubleDeepASRSLive-v1` would show of an aisle, and what its actions would do.

    Args:
        aisle: The aisle that a live policy is given.

    Returns:
        The observation, the mask and the commands.

    Raises:
        InputError: If the environment cannot show this aisle. Further shuttles and a short
            conveyor do no harm here.
    """
    # Every pallet in the rack that is in no SKU's stock is locked.
    locked = aisle.view.status["pallets"].item() > aisle.view.skus["stock"].sum()
    _check_once(aisle.lanes, aisle.rotation, bool(locked))
    if aisle.crane.status["loads"].item():
        raise InputError("the environment offers commands, which start with an empty crane")
    space = offer_space(aisle.lanes)
    write_offer(aisle.view, space)
    return Offer(space.observation, space.mask.view(np.bool_), space.commands)
