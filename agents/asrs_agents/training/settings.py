"""What a training run is asked to do, and what a learner must offer."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from asrs_gym import SCENARIOS, Demand, InputError, Warehouse
from asrs_gym.toolkit import check_positive, check_whole

if TYPE_CHECKING:
    import torch

# Stable-Baselines3's algorithms with their defaults: on the shortlist view, which serves any n, and
# on `DoubleDeepASRS-v0`, where a network is tied to the n that it trained on.
SHORTLIST_ALGOS = ("shortlist-ppo", "shortlist-a2c", "shortlist-dqn", "shortlist-maskable-ppo")
ONE_SIZE_ALGOS = ("sb3-ppo", "sb3-a2c", "sb3-dqn", "sb3-maskable-ppo")
STOCK_ALGOS = (*SHORTLIST_ALGOS, *ONE_SIZE_ALGOS)
# `live-ppo`, and the same training without one of its two ideas.
LIVE_PPO_ALGOS = ("live-ppo", "live-ppo-no-rent", "live-ppo-mlp")
LIVE_ALGOS = ("learned", *LIVE_PPO_ALGOS)
ALGOS = ("attention", "attention-no-surplus", "attention-tours", "ppo", *LIVE_ALGOS, *STOCK_ALGOS)
MAX_TRAINING_REQUESTS = 200  # a side


@dataclass(frozen=True, kw_only=True)
class Settings:
    algo: str
    steps: int | None
    minutes: float | None
    seed: int
    n: int | None  # None: the algorithm's own choice
    warehouse: Warehouse | None  # None: a mix of racks, or the default one for stock algorithms
    log: Demand | None  # for a live policy, beside generated demand
    device: str
    threads: int | None
    scenario: str | None = None  # None: the mix of all scenarios and more

    def __post_init__(self) -> None:
        if self.algo not in ALGOS:
            raise InputError(f"unknown algo {self.algo!r}; choose from {', '.join(ALGOS)}")
        check_whole("seed", self.seed, 0)
        if self.steps is not None:
            check_whole("steps", self.steps, 0)
        if self.minutes is not None:
            check_positive("minutes", self.minutes)
        if self.n is not None:
            if self.algo in LIVE_ALGOS:
                raise InputError(
                    f"n is the size of a batch, and {self.algo!r} trains on a live aisle"
                )
            check_whole("n", self.n, 2, MAX_TRAINING_REQUESTS)
        if self.log is not None and self.algo not in LIVE_ALGOS:
            raise InputError(
                f"a log is for the algos 'live-ppo' and 'learned', not for {self.algo!r}"
            )
        if self.scenario is not None:
            if self.algo not in LIVE_PPO_ALGOS:
                raise InputError(f"a scenario is for the algo 'live-ppo', not for {self.algo!r}")
            if self.scenario not in SCENARIOS:
                known = ", ".join(SCENARIOS)
                raise InputError(f"unknown scenario {self.scenario!r}; choose from {known}")
            if self.log is not None or self.warehouse is not None:
                raise InputError("a scenario has its own demand and warehouse, so give no other")
        if self.threads is not None:
            check_whole("threads", self.threads, 1, 1024)
        if not isinstance(self.warehouse, Warehouse | None):
            raise InputError(f"warehouse must be a Warehouse, not {self.warehouse!r}")

    def identity(self) -> dict[str, Any]:
        """What must stay the same when a run resumes. The budget and the hardware may change."""
        from asrs_gym.toolkit import describe_warehouse  # keeps `asrs --help` quick

        warehouse = self.warehouse and describe_warehouse(self.warehouse)
        log = self.log and {
            "requests": len(self.log),
            "last_day": round(self.log.time[-1] / 86_400, 3),
            "checksum": zlib.crc32(self.log.time.tobytes() + self.log.sku.tobytes()),
        }
        return {
            "algo": self.algo,
            "seed": self.seed,
            "n": self.n,
            "warehouse": warehouse,
            "log": log,
            "scenario": self.scenario,
        }

    def log_digest(self) -> str | None:
        """Tells any two logs apart. Runs of the first release have only `identity`'s checksum."""
        from asrs_gym.toolkit import digest_demand

        return None if self.log is None else digest_demand(self.log)

    def progress(self, steps: int, seconds: float) -> float:
        """The share of the budget that is spent: of the steps or the minutes, whichever is more."""
        shares = [0.0]
        if self.steps is not None:
            shares.append(steps / self.steps if self.steps else 1.0)
        if self.minutes is not None:
            shares.append(seconds / (60 * self.minutes))
        return min(1.0, max(shares))


def default_requests(algo: str) -> int:
    """The requests a side that a batch algorithm is validated on, and a stock one trains on."""
    return 15 if algo in ONE_SIZE_ALGOS else 50


class Advance(NamedTuple):
    steps: int  # of the environment
    logs: dict[str, float]


class Learner(Protocol):
    """Built from `Settings`. Its network and optimiser are all that a checkpoint keeps."""

    @property
    def network(self) -> torch.nn.Module: ...

    @property
    def optimizer(self) -> torch.optim.Optimizer: ...

    @property
    def yardstick(self) -> str:
        """What the gap of `validate` is measured against."""

    def advance(self, steps_done: int, progress: float) -> Advance:
        """Train for a few seconds at most."""

    def validate(self) -> float:
        """The mean gap, as a fraction, on fixed validation data."""


def falling_rate(peak: float, progress: float) -> float:
    """A learning rate that holds for the first 30% of a run, then falls almost to nothing."""
    return peak * min(1.0, (1 - progress) / 0.7 + 0.01)
