"""The trained scorer as a compiled live policy. It needs no torch."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asrs_agents.weights_file import weights_of
from asrs_gym import CANDIDATE_FEATURES, STATUS_FEATURES, Aisle, InputError
from asrs_gym.compiled import CompiledPolicy, View, kernel, offer_space, write_offer

CONTEXT, WIDE, NARROW, GATE = 64, 64, 32, 32
GAIN = 4.0  # features run from 0 to 1, and most vary by much less
_STATUS, _FEATURES = len(STATUS_FEATURES), len(CANDIDATE_FEATURES)
_SHAPES = {
    "context": (CONTEXT, _STATUS),
    "shift": (WIDE, CONTEXT),
    "wide": (WIDE, _FEATURES),
    "narrow": (NARROW, WIDE),
    "score": (NARROW, CONTEXT),
    "gate": (GATE, _STATUS),
    "wait": (1, GATE),
}


class _Layers(NamedTuple):
    """Those of `CandidateScorer`, as (inputs + 1, outputs). The last row is the bias."""

    context: Any
    shift: Any
    wide: Any
    narrow: Any
    score: Any
    gate: Any
    wait: Any


class Scoring(CompiledPolicy):
    """Takes the legal action that these weights of a `CandidateScorer` score highest."""

    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        layers = []
        for name, shape in _SHAPES.items():  # compiled code does not check its indices
            weight = arrays.get(f"{name}.weight", np.empty(0))
            bias = arrays.get(f"{name}.bias", np.zeros(shape[0]))
            if weight.shape != shape or bias.shape != shape[:1]:
                raise InputError(f"the weights do not fit the network: {name}")
            layers.append(np.ascontiguousarray(np.vstack([weight.T, bias]), np.float32))
        self.layers = _Layers(*layers)

    def compiled(self, aisle: Aisle) -> tuple[Any, Any]:
        return _decide, (offer_space(aisle.lanes), self.layers)


class LivePPO(Scoring):
    """An agent that PPO trained from random weights on `DoubleDeepASRSLive-v1`.

    It sees only that environment's observation and mask, and decides for itself when to wait. One
    set of weights serves all racks, cranes and due times.

    Args:
        weights: A training run's folder, or None for the shipped weights.

    Raises:
        InputError: If the folder holds no weights of this agent.
    """

    name = "live-ppo"

    def __init__(self, weights: str | Path | None = None) -> None:
        super().__init__(weights_of("live-ppo", weights).arrays)


@kernel
def _decide(view: View, arguments: tuple[Any, _Layers]) -> tuple[int, int]:
    space, layers = arguments
    write_offer(view, space)
    best = _best_action(space.observation, space.mask, layers)
    return space.commands[best, 0], space.commands[best, 1]


@kernel
def _best_action(observation: Any, mask: Any, layers: _Layers) -> int:
    status, wait = _scaled(observation[:_STATUS]).reshape(1, _STATUS), len(mask) - 1
    if mask[wait] and _layer(_layer(status, layers.gate, 0), layers.wait, -np.inf)[0, 0] > 0:
        return wait
    actions = np.flatnonzero(mask[:wait])
    if not len(actions):
        return wait
    rows = np.empty((len(actions), _FEATURES), np.float32)
    for row, action in enumerate(actions):
        given = observation[_STATUS + action * _FEATURES :]
        for k in range(_FEATURES):
            rows[row, k] = given[k]
    context = _layer(status, layers.context, 0)
    shift, weights = _layer(context, layers.shift, -np.inf), _layer(context, layers.score, -np.inf)
    wide = _finished(_scaled(rows) @ layers.wide[:-1], shift[0], 0)
    return int(actions[(_layer(wide, layers.narrow, 0) @ weights[0]).argmax()])


@kernel
def _scaled(features: Any) -> Any:
    return np.float32(GAIN) * (features - np.float32(0.5))


@kernel
def _layer(inputs: Any, layer: Any, floor: float) -> Any:
    return _finished(inputs @ layer[:-1], layer[-1], floor)


@kernel
def _finished(sums: Any, bias: Any, floor: float) -> Any:
    """Add the bias. A floor of 0 is a ReLU."""
    least = np.float32(floor)
    for row in range(len(sums)):
        for k in range(len(bias)):
            sums[row, k] = max(sums[row, k] + bias[k], least)
    return sums
