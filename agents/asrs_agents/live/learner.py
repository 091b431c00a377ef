"""Trains the live policy by evolution strategies, starting as an exact copy of `tuned`.

A slot's cost comes due hundreds of cycles later. Comparing whole runs needs no credit for single
decisions, and so is not misled by that.
"""

from typing import Any

import numpy as np
import torch

from asrs_agents.live.network import HIDDEN, INPUTS, act
from asrs_agents.training.settings import Advance, Settings
from asrs_baselines.live.tuned import decide
from asrs_baselines.live.tuning import Scenario, draw_scenarios, estimate_gradient
from asrs_baselines.live.weights import SEARCH_STEPS, tuned_weights
from asrs_gym.arrays import Floats
from asrs_gym.seeds import stream

_RATE = 0.25  # in search steps


class Layers(torch.nn.Module):
    """Holds the parameters, so that they are stepped and saved like any other network's."""

    def __init__(self) -> None:
        super().__init__()
        second = np.zeros((HIDDEN + 1, len(SEARCH_STEPS)))
        second[-1] = tuned_weights()
        self.first = torch.nn.Parameter(torch.eye(HIDDEN, INPUTS + 1, dtype=torch.float64))
        self.second = torch.nn.Parameter(torch.tensor(second))


class LiveLearner:
    yardstick = "tuned, in energy and lateness"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.network = Layers()
        self.optimizer = torch.optim.SGD(self.network.parameters(), momentum=0.7, dampening=0.7)
        steps = np.outer([0.6] * HIDDEN + [0.5], SEARCH_STEPS)
        self._steps = np.concatenate([np.full(HIDDEN * (INPUTS + 1), 0.1), steps.ravel()])
        rng = stream("validation", 0)
        self._validation = draw_scenarios(rng, settings.warehouse, settings.log)
        tuned = np.array(tuned_weights(), float)
        self._tuned = [scenario.loss(decide, tuned)[0] for scenario in self._validation]

    def advance(self, steps_done: int, progress: float) -> Advance:
        settings = self._settings
        rng = stream("training", settings.seed, steps_done)
        scenarios = draw_scenarios(rng, settings.warehouse, settings.log)
        threads = torch.get_num_threads()
        gradient, commands = estimate_gradient(self._loss, self._point(), scenarios, rng, threads)
        size = float(np.sqrt(np.mean(gradient**2)))
        direction = self._layers(gradient / max(size, 1e-12))
        for parameter, own in zip(self.network.parameters(), direction, strict=True):
            parameter.grad = torch.tensor(own)
        self.optimizer.param_groups[0]["lr"] = _RATE * (1 - progress)
        self.optimizer.step()
        return Advance(commands, {"train/gradient_size": size})

    def validate(self) -> float:
        losses = [self._loss(scenario, self._point())[0] for scenario in self._validation]
        return float(np.expm1(np.subtract(losses, self._tuned)).mean())

    def _point(self) -> Floats:
        """The parameters in units of their search steps."""
        values = [parameter.detach().numpy().ravel() for parameter in self.network.parameters()]
        point: Floats = np.concatenate(values) / self._steps
        return point

    def _layers(self, point: Floats) -> tuple[Any, Any]:
        first, second = np.split(point * self._steps, [HIDDEN * (INPUTS + 1)])
        return first.reshape(HIDDEN, -1), second.reshape(HIDDEN + 1, -1)

    def _loss(self, scenario: Scenario, point: Floats) -> tuple[float, int]:
        return scenario.loss(act, *self._layers(point))
