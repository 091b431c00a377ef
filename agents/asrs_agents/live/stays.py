"""Fits the stay network to how long the pallets of training demand really stayed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from asrs_baselines.live import Tuned
from asrs_baselines.live.stays import describe_first_stay
from asrs_baselines.live.tuning import Trial
from asrs_baselines.live.weights import STAY_SIGNS
from asrs_gym import Demand
from asrs_gym.toolkit import Floats

_NOISE = 0.2  # on the inputs: a log has few production runs, and they are easy to learn by heart


class Examples(NamedTuple):
    signs: Tensor
    rule: Tensor  # the blend's estimate of the log of the stay
    real: Tensor


def real_stays(demand: Demand) -> Floats:
    """For each storage, the retrievals until its turn comes; NaN for the retrievals.

    A pallet that is still there at the end is taken to stay a third longer than it has so far.
    """
    clock = np.cumsum(~demand.is_storage)
    stays = np.where(demand.is_storage, (clock[-1] - clock) * 4 / 3, np.nan)
    storage, retrieval = demand.requests_of_pallets()
    storage, retrieval = (
        numbers[(storage >= 0) & (retrieval >= 0)] for numbers in (storage, retrieval)
    )
    stays[storage] = np.maximum(clock[retrieval] - clock[storage], 0)
    return stays


def collect(trial: Trial, rng: np.random.Generator) -> Examples:
    """What `tuned` saw at each storage, and what became of the pallet."""
    simulator, rule = trial.start(), Tuned()
    demand, w = simulator.demand, np.array(rule.weights, float)
    aisle, stays = simulator.aisle, real_stays(demand)
    signs, estimates, real = [], [], []
    while simulator.unserved:
        command = rule(aisle, rng)
        # At the start there is no past, and near the end few stays are known.
        if (
            command.lane is not None
            and 0.1 <= (k := aisle.conveyor["number"][0]) / len(demand) < 0.85
        ):
            signs.append(np.empty(STAY_SIGNS))
            estimates.append(describe_first_stay(aisle.view, w, signs[-1]))
            real.append(np.log(stays[k] / (aisle.view.status["pallets"].item() + 1) + 0.05))
        simulator.run(command)
    table = np.array(signs).reshape(-1, STAY_SIGNS)
    return Examples(*map(torch.tensor, (table, np.array(estimates), np.array(real))))


def fit_stays(hidden: Tensor, out: Tensor, groups: Sequence[Examples], seed: int) -> float:
    """Train the two layers in place, and return the error that is left in the log of a stay."""
    groups = [group for group in groups if len(group.real) > 1]
    generator = torch.Generator().manual_seed(seed)

    def predict(group: Examples, rows: Tensor | slice, noise: float) -> Tensor:
        signs = group.signs[rows]
        signs = signs + noise * torch.randn(signs.shape, generator=generator)
        total = signs @ hidden[:-1] + hidden[-1]
        return group.rule[rows] + (total / (1 + total**2).sqrt() @ out[:-1] + out[-1])[:, 0]

    def fit(targets: Sequence[Tensor], noise: float, decay: float) -> float:
        optimizer = torch.optim.AdamW([hidden, out], weight_decay=decay)
        for step in range(800):
            optimizer.param_groups[0]["lr"] = 0.02 * (1 - step / 800)
            optimizer.zero_grad()
            errors = []
            for group, target in zip(groups, targets, strict=True):
                rows = torch.randint(len(target), (256,), generator=generator)
                errors.append((predict(group, rows, noise) - target[rows]).square().mean())
            torch.autograd.backward(loss := torch.stack(errors).mean())
            optimizer.step()
        return float(loss.detach().sqrt())

    if not groups:
        return 0.0
    error = fit([group.real for group in groups], _NOISE, 0.1)
    # A regression shrinks towards the mean, but zones are laid out for the spread of the blend's
    # own estimates. So keep the order that was learned, and give it that spread.
    with torch.no_grad():
        learned = [predict(group, slice(None), 0.0) for group in groups]
    spread = [
        group.rule.mean()
        + (figure - figure.mean()) * group.rule.std() / figure.std().clamp(min=1e-6)
        for group, figure in zip(groups, learned, strict=True)
    ]
    fit(spread, 0.0, 0.0)
    return error
