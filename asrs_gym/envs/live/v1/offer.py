"""The candidates of an aisle, for a policy outside the environment."""

from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Ints, Observation
from asrs_gym.envs.live.v1.features import WAIT
from asrs_gym.envs.live.v1.space import offer_space, write_offer
from asrs_gym.envs.live.v1.zones import zones_of
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Aisle, Command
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
        lanes, (own_lanes, own_retrievals) = aisle.lanes, self.commands.T
        lane, retrieval = command
        fits = self.mask & ((own_lanes == NONE) == (lane is None))
        fits &= (own_retrievals == NONE) == (retrieval is None)
        if not fits.any():
            raise InputError(f"{command} is not legal now")
        if lane is None and retrieval is None:
            return WAIT

        def travel(one: int, others: Ints) -> np.ndarray:
            between = lanes.between_energy
            return between[len(between) // 2 + lanes.site[others] - lanes.site[one]]  # type: ignore[no-any-return]

        distance = np.where(fits, 0.0, np.inf)
        if lane is not None:
            trip, height, zones = lanes.round_trip_energy, aisle.view.height, zones_of(lanes)
            distance += np.abs(trip[own_lanes] - trip[lane]) + 1e-3 * travel(lane, own_lanes)
            distance += zones.relocation * zones.unit * (height[own_lanes] != height[lane])
        if retrieval is not None:
            sources = aisle.window["lane"]
            distance += travel(sources[retrieval], sources[own_retrievals])
            distance += 1e-9 * lanes.typical_cost * (own_retrievals != retrieval)
        return int(distance.argmin())


def offer(aisle: Aisle) -> Offer:
    """What `DoubleDeepASRSLive-v1` would show of an aisle, and what its actions would do.

    Args:
        aisle: The aisle that a live policy is given.

    Returns:
        The observation, the mask and the commands.
    """
    space = offer_space(aisle.lanes)
    write_offer(aisle.view, space)
    return Offer(space.observation, space.mask.view(np.bool_), space.commands)
