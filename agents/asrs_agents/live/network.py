"""Two small networks around the blend: one predicts stays, and one sets the blend's weights.

Their inputs are quantities that the blend uses too. None depends on the rack's size or on how many
SKUs there are.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from asrs_baselines.live.blend import Prices, prices_of
from asrs_baselines.live.kernels import allocating
from asrs_baselines.live.stays import log_stay, retrieval_rates, write_stay_signs
from asrs_baselines.live.tuned import STAYS, dispatch, idles, storages_shown, survey, working_space
from asrs_baselines.live.weights import STAY_SIGNS, W
from asrs_gym import Aisle
from asrs_gym.compiled import NONE, CompiledPolicy, View, kernel
from asrs_gym.toolkit import Floats

STAY_UNITS = 16
SITUATION = 6


class Layers(NamedTuple):
    """The last row of each is its bias."""

    stay_hidden: Floats
    stay_out: Floats
    weights: Floats


SHAPES = {
    "stay_hidden": (STAY_SIGNS + 1, STAY_UNITS),
    "stay_out": (STAY_UNITS + 1, 1),
    "weights": (SITUATION + 1, len(W)),
}


@dataclass(frozen=True)
class Networks(CompiledPolicy):
    """These layers as a policy. They were trained under the loose rotation, and keep its terms."""

    layers: Layers

    def compiled(self, aisle: Aisle) -> tuple[Any, tuple[Prices, Layers, Floats]]:
        return act, (prices_of(aisle.lanes), self.layers, working_space(aisle.lanes))


@kernel
def act(view: View, arguments: tuple[Prices, Layers, Floats]) -> tuple[int, int]:
    prices, layers, space = arguments
    status, usual = view.status[0], layers.weights[-1]
    rates, count = retrieval_rates(view, usual), storages_shown(status)
    signs, corrections = np.empty((count, STAY_SIGNS)), np.empty(count)
    for k in range(count):
        write_stay_signs(view, rates, k, signs[k])
        hidden = _squash(_affine(signs[k], layers.stay_hidden))
        corrections[k] = _affine(hidden, layers.stay_out)[0]

    situation = np.empty(SITUATION)
    situation[0] = 8 * (status.pallets / prices.positions - 0.8)
    situation[1] = np.log((status.storages + 2) / 18)
    situation[2] = np.log((status.retrievals + 2) / 18)
    situation[3] = situation[4] = situation[5] = 0.0
    if count:  # the first storage's stay, the pallets ahead of it, and its SKU's inflow
        situation[3] = log_stay(signs[0], usual) + corrections[0]
        situation[4], situation[5] = signs[0, 1], signs[0, 5]
    w = _affine(_squash(situation), layers.weights)
    if idles(view, prices, w):
        return NONE, NONE
    for k in range(count):
        space[STAYS, k] = (status.pallets + 1) * np.exp(log_stay(signs[k], w) + corrections[k])
    survey(view, prices, w, rates, space)
    return dispatch(view, prices, w, space)


@allocating
def _affine(inputs: Floats, layer: Floats) -> Floats:
    outputs = np.empty(layer.shape[1])
    for column in range(len(outputs)):
        outputs[column] = layer[-1, column]
    for row in range(len(inputs)):
        for column in range(len(outputs)):
            outputs[column] += inputs[row] * layer[row, column]
    return outputs


@allocating
def _squash(values: Floats) -> Floats:
    """In place. It is shaped like tanh, and quicker."""
    for k in range(len(values)):
        values[k] /= np.sqrt(1 + values[k] * values[k])
    return values
