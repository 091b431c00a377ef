"""A small network that sets the blend's weights anew for every decision.

Its inputs are quantities that the blend uses too. None depends on the rack's size or on how many
SKUs there are.
"""

import numpy as np

from asrs_baselines.live.blend import Prices
from asrs_baselines.live.tuned import decide
from asrs_gym.arrays import Floats
from asrs_gym.jit import kernel
from asrs_gym.live.aisle import State

INPUTS = 9
HIDDEN = 9


@kernel
def situation(state: State, prices: Prices) -> Floats:
    """The aisle and the first storage, as numbers of about -1 to 1."""
    status = state.status[0]
    inputs = np.zeros(INPUTS)
    inputs[0] = 6 * (status.pallets / prices.positions - 0.75)
    inputs[1] = 0.7 * np.log((status.storages + 2) / 14)
    inputs[2] = 0.7 * np.log((status.retrievals + 2) / 14)
    if status.can_store:
        own, first = state.skus[state.conveyor[0].sku], state.conveyor[0]
        recent = medium = long = 1.0
        for history in state.skus[: status.skus]:
            recent += history.recent
            medium += history.medium
            long += history.long
        share = (own.long + 0.5) / long
        inputs[3] = np.log(share * (status.pallets + 1) / (own.stock + 1))  # its turnover
        inputs[4] = 0.7 * np.log((own.stock + 1) / 40)
        # Whether it has been asked for, and been arriving, more than it usually is.
        inputs[5] = 1.5 * np.log((own.recent + 2) / (share * recent + 2))
        inputs[6] = 2.0 * np.log((own.medium + 2) / (share * medium + 2))
        inputs[7] = 0.7 * np.log((own.inflow + 1) / (share * recent + 2))
        inputs[8] = 3 * ((status.time - first.arrival) / max(first.due - first.arrival, 1.0) - 0.3)
    return inputs


@kernel
def act(state: State, prices: Prices, first: Floats, second: Floats) -> tuple[int, int]:
    """`first` is (HIDDEN, INPUTS + 1) and `second` (HIDDEN + 1, weights). Biases come last."""
    inputs = situation(state, prices)
    w = second[HIDDEN].copy()
    for h in range(HIDDEN):
        total = first[h, INPUTS]
        for k in range(INPUTS):
            total += first[h, k] * inputs[k]
        activation = total / np.sqrt(1 + total * total)
        for k in range(len(w)):
            w[k] += activation * second[h, k]
    return decide(state, prices, w)
