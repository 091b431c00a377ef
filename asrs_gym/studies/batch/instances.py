"""The instances of a study: drawn for a seed, or from a named set that is fixed for good."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asrs_gym.batch.generate import instance_at, random_instance
from asrs_gym.batch.instance import Instance
from asrs_gym.checks import check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_REQUESTS_PER_SIDE, MAX_STUDY_REQUESTS
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.seeds import stream

# The sets are stored, not drawn, so that no change in a random generator can alter them.
SETS_FILE = Path(__file__).parents[2] / "data" / "benchmark_sets.npz"
SET_NAMES = (
    "uniform-50",
    "uniform-100",
    "uniform-150",
    "clustered-50",
    "clustered-150",
    "unequal-50",
    "unequal-150",
)


class BenchmarkSet(NamedTuple):
    instances: tuple[Instance, ...]  # in the paper's warehouse
    optima: tuple[float, ...]  # the least total time of each, in seconds


def benchmark_set(name: str, count: int | None = None, *, shuttles: int = 1) -> BenchmarkSet:
    """Load one of the fixed sets of 100 instances that published results are measured on.

    Args:
        name: The kind and the size, such as "uniform-50", "clustered-150" or "unequal-50".
        count: Take only the first so many.
        shuttles: The crane's shuttles. The requests stay the same.

    Returns:
        The set, with its `instances` and their `optima`. Those are known only for one shuttle, and
        are empty for several.

    Raises:
        InputError: There is no such set, or a number is out of range.
    """
    if name not in SET_NAMES:
        raise InputError(f"unknown benchmark set {name!r}; choose from {', '.join(SET_NAMES)}")
    with np.load(SETS_FILE) as file:
        bins, optima = file[f"{name}.bins"].astype(np.int64), file[f"{name}.optima"]
    if count is not None:
        check_whole(f"the number of instances of {name}", count, 1, len(bins))
    warehouse = Warehouse(shuttles=shuttles)
    instances = (  # -1 pads the shorter side
        instance_at(warehouse, storages[storages >= 0], retrievals[retrievals >= 0], f"{name}/{k}")
        for k, (storages, retrievals) in enumerate(bins[:count], start=1)
    )
    return BenchmarkSet(tuple(instances), tuple(optima[:count].tolist() if shuttles == 1 else ()))


def random_instances(
    sizes: int | Iterable[int],
    count: int = 10,
    *,
    seed: int = 0,
    warehouse: Warehouse | None = None,
) -> list[Instance]:
    """Draw uniform test instances. No agent is trained or validated on them.

    Args:
        sizes: The requests a side: one number, or several.
        count: The instances of each size.
        seed: The same seed gives the same instances.
        warehouse: The racks. The default is the paper's.

    Returns:
        The instances, size by size.

    Raises:
        InputError: A number is out of range, or the instances are too many for a study.
    """
    wanted = list(dict.fromkeys(sizes)) if isinstance(sizes, Iterable) else [sizes]
    check_whole("the number of instances", count)
    for n in wanted:
        check_whole("n", n, 1, MAX_REQUESTS_PER_SIDE)
    if (requests := 2 * count * sum(wanted)) > MAX_STUDY_REQUESTS:
        raise InputError(
            f"these instances hold {requests:,} requests, past a study's limit of "
            f"{MAX_STUDY_REQUESTS:,}"
        )
    return [
        random_instance(n, stream("test", seed, n, k), warehouse=warehouse, name=f"random-{n}/{k}")
        for n in wanted
        for k in range(1, count + 1)
    ]
