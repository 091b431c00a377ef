"""The trained scorer as a compiled live policy. It needs no torch."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asrs_agents.weights_file import weights_of
from asrs_baselines.live.kernels import allocating, inner
from asrs_baselines.live.machine import conveyor_places, cycle_seconds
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
        space = offer_space(aisle.lanes)
        zones = space.zones._replace(typical_seconds=cycle_seconds(aisle.lanes))
        return _decide, (space._replace(zones=zones), self.layers, conveyor_places(aisle.lanes))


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


@kernel(_nrt=False)
def _decide(view: View, arguments: tuple[Any, _Layers, int]) -> tuple[int, int]:
    space, layers, places = arguments
    write_offer(view, space)
    if view.status[0].storages >= places:  # the observation does not show that it is full
        space.mask[-1] = 0
    best = _best_action(space.observation, space.mask, layers)
    return space.commands[best, 0], space.commands[best, 1]


@allocating
def _best_action(observation: Any, mask: Any, layers: _Layers) -> int:
    status, wait, count = np.empty((1, _STATUS), np.float32), len(mask) - 1, 0
    _scale(observation, status[0])
    if mask[wait]:
        gate = _layer(status, layers.gate, layers.gate[-1], 0.0)
        if _layer(gate, layers.wait, layers.wait[-1], -np.inf)[0, 0] > 0:
            return wait
    rows = np.empty((wait, _FEATURES), np.float32)
    for action in range(wait):
        if mask[action]:
            _scale(observation[_STATUS + action * _FEATURES :], rows[count])
            count += 1
    context = _layer(status, layers.context, layers.context[-1], 0.0)
    shift = _layer(context, layers.shift, layers.shift[-1], -np.inf)
    weights = _layer(context, layers.score, layers.score[-1], -np.inf)
    wide = _layer(rows[:count], layers.wide, shift[0], 0.0)
    narrow = _layer(wide, layers.narrow, layers.narrow[-1], 0.0)
    last = np.empty((NARROW + 1, 1), np.float32)  # the layer that the status has set
    for k in range(NARROW):
        last[k, 0] = weights[0, k]
    last[-1, 0] = 0
    scores, best, highest, row = _layer(narrow, last, last[-1], -np.inf), wait, -np.inf, 0
    for action in range(wait):
        if mask[action]:
            if best == wait or scores[row, 0] > highest:
                best, highest = action, scores[row, 0]
            row += 1
    return best


@inner
def _scale(features: Any, scaled: Any) -> None:
    for k in range(len(scaled)):
        scaled[k] = np.float32(GAIN) * (features[k] - np.float32(0.5))


@allocating
def _layer(inputs: Any, layer: Any, bias: Any, floor: float) -> Any:
    """A floor of 0 is a ReLU. Every product is of this one form, so that it compiles only once."""
    sums, least = np.empty((len(inputs), len(bias)), np.float32), np.float32(floor)
    np.dot(inputs, layer[:-1], sums)
    for row in range(len(sums)):
        for k in range(len(bias)):
            sums[row, k] = max(sums[row, k] + bias[k], least)
    return sums
