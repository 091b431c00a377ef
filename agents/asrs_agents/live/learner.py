"""Trains the live policy, which starts as an exact copy of `tuned`.

A slot's cost comes due hundreds of cycles later. So the first step learns from every pallet how
long it stayed, and the rest are evolution strategies, which compare whole runs and need no credit
for single decisions.
"""

import numpy as np
import torch

from asrs_agents.live.network import SHAPES, SITUATION, Layers, Networks
from asrs_agents.live.stays import collect, fit_stays
from asrs_agents.training.settings import Advance, Settings
from asrs_baselines.live import Tuned
from asrs_baselines.live.training_demand import loose_training_scenarios
from asrs_baselines.live.tuning import Trial, draw_trials, estimate_gradient
from asrs_baselines.live.weights import SEARCH_STEPS, tuned_weights
from asrs_gym.toolkit import Floats, stream

_RATE = 0.2  # in search steps
# Most of a gradient estimate is noise, which would let weights that matter little drift far.
_DECAY = 0.025


class LiveLearner:
    yardstick = "tuned"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        tuned = np.array(tuned_weights(), float)
        layers = Layers(*map(np.zeros, SHAPES.values()))
        layers.stay_hidden[:] = stream("training", settings.seed).normal(
            0, 0.3, SHAPES["stay_hidden"]
        )
        layers.weights[-1] = tuned
        # As torch's parameters, they are stepped and saved like those of any other network.
        self.network = torch.nn.ParameterDict(
            [(name, torch.tensor(layer)) for name, layer in layers._asdict().items()]
        )
        self.optimizer = torch.optim.SGD(self.network.parameters(), momentum=0.7, dampening=0.7)
        # The search leaves the stay network's hidden layer as the regression made it.
        self._steps = Layers(
            np.zeros(SHAPES["stay_hidden"]),
            np.full(SHAPES["stay_out"], 0.02),
            np.outer([0.8] * SITUATION + [0.6], SEARCH_STEPS),
        )
        self._validation = self._draw(stream("validation", 0))
        self._tuned = [trial.loss(Tuned())[0] for trial in self._validation]

    def advance(self, steps_done: int, progress: float) -> Advance:
        settings = self._settings
        rng = stream("training", settings.seed, steps_done)
        trials = self._draw(rng)
        if not steps_done:
            groups = [collect(trial, rng) for trial in trials]
            hidden, out, _ = self.network.values()
            error = fit_stays(hidden, out, groups, int(rng.integers(2**31)))
            return Advance(
                sum(len(trial.start().demand) for trial in trials), {"train/stay_error": error}
            )
        centre, threads = np.zeros(sum(step.size for step in self._steps)), torch.get_num_threads()
        gradient, commands = estimate_gradient(self._loss, centre, trials, rng, threads)
        size = float(np.sqrt(np.mean(gradient**2)))
        direction = self._scaled(gradient / max(size, 1e-12))
        for parameter, change in zip(self.network.values(), direction, strict=True):
            parameter.grad = torch.tensor(change)
        weights = self.network["weights"]
        weights.grad[:-1] += _DECAY * weights.detach()[:-1]
        self.optimizer.param_groups[0]["lr"] = _RATE * (1 - progress)
        self.optimizer.step()
        return Advance(commands, {"train/gradient_size": size})

    def validate(self) -> float:
        """In energy and priced lateness together."""
        losses = [trial.loss(Networks(self._layers()))[0] for trial in self._validation]
        return float(np.expm1(np.subtract(losses, self._tuned)).mean())

    def _draw(self, rng: np.random.Generator) -> list[Trial]:
        scenarios = loose_training_scenarios(rng, self._settings.log, self._settings.warehouse)
        return draw_trials(scenarios, rng)

    def _layers(self) -> Layers:
        return Layers(*(parameter.detach().numpy() for parameter in self.network.values()))

    def _scaled(self, offset: Floats) -> list[Floats]:
        """Turn a flat vector in search steps into a change of each layer."""
        parts = np.split(offset, np.cumsum([step.size for step in self._steps[:-1]]))
        return [
            step * part.reshape(step.shape) for step, part in zip(self._steps, parts, strict=True)
        ]

    def _loss(self, trial: Trial, offset: Floats) -> tuple[float, int]:
        return trial.loss(Networks(Layers(*map(np.add, self._layers(), self._scaled(offset)))))
