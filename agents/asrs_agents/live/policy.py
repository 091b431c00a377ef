"""The trained network as a policy."""

from pathlib import Path

import numpy as np

from asrs_agents.live.network import SHAPES, Layers, act
from asrs_agents.weights_file import read_weights, weights_of
from asrs_baselines.live.blend import prices_of
from asrs_baselines.live.tuned import command_of
from asrs_gym import Aisle, Command, InputError


class Learned:
    """Chooses the lane, the retrieval, and whether to wait. `weights` may be a run's folder."""

    name = "learned"

    def __init__(self, weights: str | Path | None = None) -> None:
        arrays = weights_of("learned", weights).arrays
        for name, shape in SHAPES.items():  # compiled code does not check its indices
            if name not in arrays or arrays[name].shape != shape:
                raise InputError(f"{weights}: the weights do not fit the network: {name}")
        self._layers = Layers(*(np.array(arrays[name], float) for name in SHAPES))

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        return command_of(*act(aisle.state, prices_of(aisle.lanes), self._layers))


def load_policy(folder: Path) -> Learned:
    """The policy in a training run's folder."""
    if read_weights(folder).record["algo"] != "learned":
        raise InputError(f"{folder}: holds a solver for batches; give it to asrs compare or solve")
    return Learned(folder)
