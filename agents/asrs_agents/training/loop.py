"""Trains until the budget is spent, validating and saving on the way."""

import math
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import torch
from torch.utils.tensorboard import SummaryWriter

from asrs_agents.networks import torch_threads
from asrs_agents.training.folder import CHECKPOINT_NAME, restore, save, save_curve
from asrs_agents.training.settings import LIVE_PPO_ALGOS, Learner, Settings
from asrs_agents.weights_file import read_weights
from asrs_gym import Demand, InputError, Warehouse
from asrs_gym.toolkit import check_same_settings, library_versions, own_folder

DEFAULT_MINUTES = 5.0
_CHECKPOINT_SECONDS = 10.0
_LEARNERS = {
    "attention": ("asrs_agents.batch.reinforce", "Reinforce"),
    "attention-no-surplus": ("asrs_agents.batch.reinforce", "Reinforce"),
    "attention-tours": ("asrs_agents.tours.learner", "TourLearner"),
    "ppo": ("asrs_agents.batch.sb3", "PairPPO"),
    "learned": ("asrs_agents.live.learner", "LiveLearner"),
    **dict.fromkeys(LIVE_PPO_ALGOS, ("asrs_agents.live.ppo", "LivePPOLearner")),
}
_STOCK_LEARNER = ("asrs_agents.batch.sb3", "Stock")


def train(
    algo: str,
    out: str | Path,
    *,
    steps: int | None = None,
    minutes: float | None = None,
    seed: int = 0,
    n: int | None = None,
    warehouse: Warehouse | None = None,
    log: Demand | None = None,
    scenario: str | None = None,
    device: str = "cpu",
    threads: int | None = None,
    command: str = "",
    on_progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Train an agent into a folder, or go on with the run that is in it.

    The budget counts the whole run. It is five minutes if neither steps nor minutes is given.

    Args:
        algo: What to train, such as "attention" or "live-ppo". `asrs train --help` lists all.
        out: The run's folder.
        steps: The budget in environment steps.
        minutes: The budget in minutes.
        seed: The seed of the weights and of the training data.
        n: For a batch, the requests a side. The default depends on the algorithm.
        warehouse: Train in this warehouse alone.
        log: For a live policy, a log to train on beside generated demand.
        scenario: For "live-ppo", the name of the one scenario to train on.
        device: "cpu", "cuda", "mps" or "auto".
        threads: The CPU threads. The default is all.
        command: What the record gives as the way to repeat the run.
        on_progress: Is told the share of the budget that is spent.

    Returns:
        The run's record, with its settings, `steps`, `minutes` and learning `curve`.

    Raises:
        InputError: An argument is wrong, or the folder is in use or holds a run of other settings.
    """
    if steps is None and minutes is None:
        minutes = DEFAULT_MINUTES
    settings = Settings(
        algo=algo,
        steps=steps,
        minutes=minutes,
        seed=seed,
        n=n,
        warehouse=warehouse,
        log=log,
        device=_usable(device),
        threads=threads,
        scenario=scenario,
    )
    with own_folder(out, CHECKPOINT_NAME, "training run") as folder, torch_threads(threads):
        checkpoint = None
        record: dict[str, Any] = settings.identity() | {"steps": 0, "minutes": 0.0, "curve": []}
        if (folder / CHECKPOINT_NAME).exists():
            checkpoint = read_weights(folder / CHECKPOINT_NAME)
            record = checkpoint.record
            check_same_settings(folder, record, settings.identity())
        digest = {"log_digest": settings.log_digest()}
        check_same_settings(folder, record := digest | record, digest)
        module, name = _LEARNERS.get(algo, _STOCK_LEARNER)
        learner: Learner = getattr(import_module(module), name)(settings)
        if checkpoint is not None:
            restore(learner, checkpoint)
        if checkpoint is None or settings.progress(record["steps"], 60 * record["minutes"]) < 1:
            command = command or f"asrs_agents.train({algo!r}, {steps=}, {minutes=}, {seed=})"
            if record.get("command", command) != command:  # the budget sets the learning rate
                earlier = {"command": record["command"], "until_steps": record["steps"]}
                record.setdefault("earlier_commands", []).append(earlier)
            record |= {
                "command": command,
                "device": device,
                "threads": torch.get_num_threads(),
                "versions": library_versions(),
            }
        _run(settings, learner, folder, record, on_progress)
        return record


def _run(
    settings: Settings,
    learner: Learner,
    folder: Path,
    record: dict[str, Any],
    on_progress: Callable[[float], None] | None,
) -> None:
    started = time.perf_counter() - 60 * record["minutes"]
    saved_at = validate_after = -math.inf
    next_validation = 0.0
    logs: dict[str, float] = {}
    save(folder, learner, record)
    # Events that a killed run wrote after its last checkpoint are dropped.
    with SummaryWriter(str(folder / "tensorboard"), purge_step=record["steps"] + 1) as board:
        while True:
            progress = settings.progress(record["steps"], 60 * record["minutes"])
            now = time.perf_counter()
            due = progress >= 1 or (progress >= next_validation and now > validate_after)
            if due and not (record["curve"] and record["curve"][-1][0] == record["steps"]):
                gap = learner.validate()
                record["curve"].append([record["steps"], record["minutes"], gap])
                board.add_scalar("validation/gap", gap, record["steps"])
                save_curve(folder, record, learner.yardstick)
                # Up to 25 points on the curve, for at most a tenth of the time.
                next_validation = progress + 0.04
                validate_after = now + 10 * (time.perf_counter() - now)
            if due or now > saved_at + _CHECKPOINT_SECONDS:
                for name, value in logs.items():
                    board.add_scalar(name, value, record["steps"])
                board.flush()
                save(folder, learner, record)
                saved_at = now
            if on_progress is not None:
                on_progress(progress)
            if progress >= 1:
                return
            steps, logs = learner.advance(record["steps"], progress)
            record["steps"] += steps
            record["minutes"] = (time.perf_counter() - started) / 60


def _usable(device: str) -> str:
    if device == "auto":
        return "cuda" if torch.cuda.is_available() else "cpu"
    try:
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        cause = str(error).splitlines()[0][:200]
        raise InputError(f"cannot use the device {device!r}: {cause}") from None
    return device
