"""Moves a network's parameters to and from plain arrays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
import torch
from joblib import cpu_count
from torch import nn

from asrs_gym import InputError

N = TypeVar("N", bound=nn.Module)


def seeded(build: Callable[[], N], seed: int = 0) -> N:
    """Build a network without reading or changing torch's global random state."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        return build()


def to_arrays(network: nn.Module) -> dict[str, np.ndarray]:
    return {name: tensor.detach().cpu().numpy() for name, tensor in network.state_dict().items()}


def load_arrays(network: N, arrays: dict[str, np.ndarray]) -> N:
    try:
        network.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})
    except RuntimeError as error:
        cause = " ".join(str(error).split())[:300]
        raise InputError(f"the weights do not fit the network: {cause}") from None
    return network


@contextmanager
def torch_threads(count: int | None) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count or min(before, cpu_count()))  # torch ignores a container's quota
    torch.set_flush_denormal(True)  # sharp attention yields many, and they are slow on a CPU
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(before)
