"""Requests, and the batch of them that a solver is given."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_MASS_KG, MAX_RACKS, MAX_RELEASE_SECONDS, MAX_REQUESTS_PER_SIDE
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.model.warehouse import Warehouse, check_warehouse
from asrs_gym.values import as_code, as_number, as_whole

SIDES = ("storage", "retrieval")
_DERIVED = ("members", "n", "arrays", "_arrays")  # what an instance keeps once it has computed it


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    """One pallet to store in a bin or to fetch from it.

    Args:
        column: The bin's place along the aisle, from 1.
        tier: Its level, from 1.
        depth: 1 for the front, next to the aisle, and 2 or more behind it.
        rack: From 1. Racks 1 and 2 belong to crane 1, racks 3 and 4 to crane 2, and so on.
        id: What tables and plots call the request.
        release: The second at which it arrives. Its cycle cannot start earlier.
        mass: In kg, or None for the energy model's `load_mass_kg`.
    """

    column: int
    tier: int
    depth: int = 1
    rack: int = 1
    id: str = ""  # empty: the instance numbers it from 1
    release: float = 0.0  # seconds
    mass: float | None = None  # kg; None: the energy model's default

    @property
    def crane(self) -> int:
        """The number of the crane that serves its rack, from 1."""
        return crane_of(self.rack)


def crane_of(rack: int) -> int:
    """Racks 1 and 2 belong to crane 1, racks 3 and 4 to crane 2, and so on."""
    return (rack - 1) // RACKS_PER_AISLE + 1


def across_cranes(storage_crane: Ints, retrieval_crane: Ints) -> Bools:
    """Which pairs no crane can run. An empty request, of crane 0, goes with any other."""
    apart: Bools = (storage_crane != retrieval_crane) & (storage_crane > 0) & (retrieval_crane > 0)
    return apart


class RequestArrays(NamedTuple):
    """Requests as arrays of shape (2, n): storages in row 0 and retrievals in row 1.

    An empty request lies at the input station, with crane and depth 0.
    """

    crane: Ints
    column: Ints
    tier: Ints
    depth: Ints
    release: Floats
    mass: Floats


@dataclass(frozen=True, repr=False)
class Instance:
    """A batch of storages and retrievals, for one crane or several.

    With one shuttle, a schedule has `n` cycles. Both sides are padded to `n` with empty requests,
    so an index past the end of a side stands for the missing half of a single command. With several
    shuttles, a schedule is a list of tours. Rival solvers are handed the same instance, so all that
    it holds is read-only.

    Args:
        storages: The pallets to store.
        retrievals: The pallets to fetch.
        warehouse: The racks that the requests name, the crane and its energy model.
        name: What tables call this batch.
        epoch: The date and time of second 0, if it is known. Plots then show clock times.

    Raises:
        InputError: There is no request or too many, one lies outside the racks or in a locked
            lane, or an id is used twice on one side.
    """

    storages: Sequence[Request]
    retrievals: Sequence[Request]
    warehouse: Warehouse = field(default_factory=Warehouse)
    name: str = field(default="", compare=False)
    epoch: datetime | None = field(
        default=None, compare=False, kw_only=True, metadata={"off_by_default": True}
    )

    def __post_init__(self) -> None:
        check_warehouse(self.warehouse)
        for side, requests in zip(SIDES, self.sides, strict=True):
            object.__setattr__(self, f"{side}s", _checked(side, requests, self.warehouse))
        if not self.members:
            raise InputError("an instance needs at least one request")
        for crane, members in self.members.items():
            for side, indices in zip(SIDES, members, strict=True):
                if len(indices) > MAX_REQUESTS_PER_SIDE:
                    raise InputError(
                        f"crane {crane} has {len(indices):,} {side}s, past the limit of "
                        f"{MAX_REQUESTS_PER_SIDE:,} a side; split the batch"
                    )

    def __repr__(self) -> str:
        counts = f"{len(self.storages)} storages, {len(self.retrievals)} retrievals"
        return f"<Instance {self.name!r}: {counts}>"

    def __getstate__(self) -> dict[str, Any]:
        # Arrays would come out of a pickle writable, so a copy computes its own.
        return _without_derived(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_without_derived(state))  # pickles of the first release hold them

    @property
    def sides(self) -> tuple[Sequence[Request], Sequence[Request]]:
        """The storages and the retrievals."""
        return self.storages, self.retrievals

    @cached_property
    def members(self) -> Mapping[int, tuple[Sequence[int], Sequence[int]]]:
        """For each crane with work, in order, the indices of its storages and its retrievals."""
        members: dict[int, tuple[list[int], list[int]]] = {}
        for side, requests in enumerate(self.sides):
            for index, request in enumerate(requests):
                members.setdefault(request.crane, ([], []))[side].append(index)
        return MappingProxyType(
            {crane: (tuple(s), tuple(r)) for crane, (s, r) in sorted(members.items())}
        )

    @cached_property
    def n(self) -> int:
        """The number of cycles: the larger of each crane's two counts, summed."""
        return sum(max(map(len, members)) for members in self.members.values())

    @property
    def arrays(self) -> RequestArrays:
        """The requests' fields as read-only arrays of shape (2, n), with the storages first."""
        default_kg = self.warehouse.energy_model.load_mass_kg  # a user's model may change it
        kept: tuple[float, RequestArrays] | None = vars(self).get("_arrays")
        if kept is None or kept[0] != default_kg:
            kept = vars(self)["_arrays"] = default_kg, self._make_arrays(default_kg)
        return kept[1]

    def _make_arrays(self, default_kg: float) -> RequestArrays:
        values = np.zeros((2, self.n, 6))
        values[..., 1:3] = self.warehouse.input_station
        for side, requests in enumerate(self.sides):
            if requests:
                masses = (default_kg if r.mass is None else r.mass for r in requests)
                values[side, : len(requests)] = [
                    (r.crane, r.column, r.tier, r.depth, r.release, kg)
                    for r, kg in zip(requests, masses, strict=True)
                ]
        crane, column, tier, depth = (values[..., k].astype(np.int64) for k in range(4))
        arrays = RequestArrays(crane, column, tier, depth, values[..., 4], values[..., 5])
        for array in arrays:
            array.flags.writeable = False
        return arrays

    def arrival_order(self) -> Ints:
        """Each side's indices from oldest to newest, with the empty requests last: (2, n)."""
        release = np.where(self.arrays.crane > 0, self.arrays.release, np.inf)
        return np.argsort(release, axis=1, kind="stable")

    def by_crane(self) -> dict[int, "Instance"]:
        """The paper's request-sorting layer: one instance for each crane with work."""
        if len(self.members) == 1:
            return dict.fromkeys(self.members, self)
        return {
            crane: replace(
                self,
                storages=[self.storages[i] for i in storages],
                retrievals=[self.retrievals[j] for j in retrievals],
            )
            for crane, (storages, retrievals) in self.members.items()
        }


@dataclass(frozen=True, repr=False)
class _WithSingles(Instance):
    """An instance with more empty requests, so that its schedules have more single commands."""

    cycles: int = 0

    @property
    def n(self) -> int:
        return self.cycles


def with_cycles(instance: Instance, cycles: int) -> Instance:
    """The same requests, padded with empty ones to so many cycles."""
    if cycles == instance.n:
        return instance
    return _WithSingles(
        *instance.sides, instance.warehouse, instance.name, cycles, epoch=instance.epoch
    )


def with_shuttles(instance: Instance, shuttles: int | None) -> Instance:
    """The same requests for a crane with so many shuttles. None keeps its own number."""
    if shuttles is None:
        return instance
    return replace(instance, warehouse=replace(instance.warehouse, shuttles=shuttles))


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"instance must be an Instance, not {instance!r}; read_requests() reads a file"
        )


def check_request(request: Request, warehouse: Warehouse) -> None:
    """Refuse a position that is locked or outside the racks, or an impossible release or mass."""
    racks = MAX_RACKS if warehouse.aisles is None else warehouse.aisles * RACKS_PER_AISLE
    for name, value, count in (
        ("rack", request.rack, racks),
        ("column", request.column, warehouse.columns),
        ("tier", request.tier, warehouse.tiers),
        ("depth", request.depth, warehouse.depths),
    ):
        if type(value) is int and 1 <= value <= count:  # the usual case, asked first for speed
            continue
        if isinstance(value, int | np.integer) and not 1 <= value <= count:
            why = f"{name}s count from 1" if value < 1 else f"the last {name} is {count:,}"
            raise InputError(f"{name} {value} is outside the warehouse: {why}")
        check_whole(name, value)
    lane, locked = (request.rack, request.column, request.tier), warehouse.locked_lanes
    if locked and locked[bisect_left(locked, lane) % len(locked)] == lane:  # they are sorted
        raise InputError(
            f"the lane at rack {lane[0]}, column {lane[1]}, tier {lane[2]} is one of the "
            "warehouse's locked_lanes"
        )
    check_number("release", request.release, 0, MAX_RELEASE_SECONDS)
    if request.mass is not None:
        check_number("mass", request.mass, 0, MAX_MASS_KG)


def _without_derived(state: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in state.items() if name not in _DERIVED}


def _plain(request: Request) -> Request:
    """The request without what a row of a DataFrame brings: 3.0 for 3, NaN for None, a duration."""
    whole = type(request.rack) is type(request.column) is type(request.tier) is int
    usual = type(request.id) is str and type(request.release) is float and request.mass is None
    if whole and usual and type(request.depth) is int:
        return request
    place = {name: getattr(request, name) for name in ("rack", "column", "tier", "depth")}
    return replace(
        request,
        **{name: as_whole(part, part) for name, part in place.items()},
        id=as_code("a request's id", request.id),
        release=as_number(request.release),
        mass=as_number(request.mass),
    )


def _checked(side: str, requests: Sequence[Request], warehouse: Warehouse) -> tuple[Request, ...]:
    by_id: dict[str, Request] = {}
    for number, request in enumerate(requests, start=1):
        if not isinstance(request, Request):
            raise InputError(f"{side} {number} must be a Request, not {request!r}")
        request = _plain(request)
        if not request.id:
            request = replace(request, id=str(number))
        try:
            check_request(request, warehouse)
        except InputError as error:
            raise InputError(f"{side} {request.id!r}: {error}") from None
        if request.id in by_id:
            raise InputError(f"{side} id {request.id!r} is used twice")
        by_id[request.id] = request
    return tuple(by_id.values())
