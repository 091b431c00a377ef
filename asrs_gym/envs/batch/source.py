"""Where an environment's batches come from: uniform draws, or one given instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from asrs_gym.arrays import Ints, Observation
from asrs_gym.batch.generate import aisle_shape, arrays_at, instance_at, uniform_bins
from asrs_gym.batch.instance import Instance, check_instance
from asrs_gym.batch.pricing import Tariffs, price_requests, tariffs
from asrs_gym.checks import check_whole
from asrs_gym.envs.batch.observation import check_shown, request_features
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_ENV_REQUESTS
from asrs_gym.model.travel import mean_travel_between_cost
from asrs_gym.model.warehouse import Warehouse, cached_by_warehouse, check_warehouse

DEFAULT_REQUESTS = 50


@dataclass(frozen=True)
class Source:
    """A priced catalogue of m requests a side. A batch is a choice of n entries from each side."""

    warehouse: Warehouse
    n: int
    tariffs: Tariffs
    features: Observation  # (2, m, FEATURES)
    arrival_order: Ints  # (2, n)
    given: Instance | None  # None: the catalogue holds every bin of an aisle

    def draw(self, rngs: Sequence[np.random.Generator]) -> Ints:
        """One batch for each generator: (episodes, 2, n)."""
        if self.given is not None:
            return np.tile(np.arange(self.n), (len(rngs), 2, 1))
        draws = np.empty((len(rngs), 2, self.n))
        for rng, row in zip(rngs, draws, strict=True):
            rng.random(out=row)
        return uniform_bins(self.warehouse, draws)

    def instance(self, entries: Ints) -> Instance:
        return self.given or instance_at(self.warehouse, entries[0], entries[1])

    def for_options(self, options: Mapping[str, Any]) -> "Source":
        """The source of an episode that is reset with these options."""
        if unknown := options.keys() - {"instance"}:
            raise InputError(f"unknown reset option {unknown.pop()!r}; the only one is 'instance'")
        return any_source(self.n, options["instance"], self.warehouse) if options else self


def make_source(
    n_requests: int | None, instance: Instance | None, warehouse: Warehouse | None
) -> Source:
    """`any_source`, for the environments of pairs, which refuse a machine that they cannot show."""
    source = any_source(n_requests, instance, warehouse)
    check_shown(source.warehouse)
    return source


def any_source(
    n_requests: int | None, instance: Instance | None, warehouse: Warehouse | None
) -> Source:
    """Check an environment's arguments. `warehouse` takes the place of the instance's own."""
    if warehouse is not None:
        check_warehouse(warehouse)
    if instance is None:
        n = DEFAULT_REQUESTS if n_requests is None else n_requests
        check_whole("n_requests", n, 1, MAX_ENV_REQUESTS)
        warehouse = warehouse or Warehouse()
        order = np.tile(np.arange(n), (2, 1))
        return Source(warehouse, int(n), *_every_bin(warehouse), order, None)
    check_instance(instance)
    if len(instance.members) > 1:
        raise InputError(
            f"an episode is one crane's batch, but this instance has {len(instance.members)} "
            "cranes; take one from instance.by_crane()"
        )
    if instance.n > MAX_ENV_REQUESTS:
        raise InputError(
            f"the instance has n = {instance.n:,}, past the environment's limit of "
            f"{MAX_ENV_REQUESTS:,}"
        )
    if n_requests is not None and n_requests != instance.n:
        raise InputError(f"n_requests is {n_requests!r}, but the instance has n = {instance.n}")
    if warehouse is not None and warehouse != instance.warehouse:
        instance = replace(instance, warehouse=warehouse)
    features = request_features(instance.warehouse, instance.arrays)
    order = instance.arrival_order()
    return Source(instance.warehouse, instance.n, tariffs(instance), features, order, instance)


@cached_by_warehouse(256)
def reward_unit(warehouse: Warehouse) -> float:
    """The mean cost of a dual command between uniformly drawn bins."""
    cost = _every_bin(warehouse)[0].cost
    mean = cost.fixed / len(cost.storage) + mean_travel_between_cost(warehouse)
    return mean if mean > 1e-12 else 1.0  # a lossless crane costs nothing on average


@cached_by_warehouse(8)
def _every_bin(warehouse: Warehouse) -> tuple[Tariffs, Observation]:
    bins = np.arange(np.prod(aisle_shape(warehouse)))
    requests = arrays_at(warehouse, bins, bins)
    features = request_features(warehouse, requests)
    features.flags.writeable = False
    return price_requests(warehouse, requests), features
