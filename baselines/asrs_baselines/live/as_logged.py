"""What the site did: the bins of its log, in the log's order."""

import warnings

import numpy as np

from asrs_gym import Aisle, Command, Demand, InputError, InputWarning


class AsLogged:
    """Replays a log that has bins. It reads the log, but makes no choice of its own.

    A storage and the retrieval that follows it run as a dual command if the retrieval is there by
    then, or is logged before the crane could have come back. `simulate` and `split_log` bind each
    retrieval to the pallet in its bin, and report the rows that contradict the rack.
    """

    name = "as-logged"
    replays_log = True

    @property
    def fingerprint(self) -> str:
        """It has no parameters, and the log that it last replayed is none."""
        return self.name

    def foresee(self, demand: Demand) -> None:
        """Take the log. Raises `InputError` unless each of its requests has a bin."""
        if demand.position is None or not demand.position[:, :3].all():
            raise InputError(
                f"as-logged needs a log with the bins of this rack, and {demand.source} lacks them"
            )
        self._log, self._bins, self._warned = demand, demand.position[:, :3].tolist(), False
        storage, retrieval = demand.requests_of_pallets()
        self._awaited = set(storage[(retrieval >= 0) & (retrieval < storage)].tolist())

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        if not hasattr(self, "_log"):
            raise InputError("as-logged must be given its log first, through foresee(demand)")
        log, waiting = self._log, aisle.window["number"].tolist()
        first = min(waiting, default=len(log))
        storage = int(aisle.conveyor["number"][0]) if aisle.can_store else len(log)
        if first < storage:
            return Command(None, self._retrieval(aisle, first, waiting))
        lane, after = self._lane(aisle, storage), storage + 1
        if after == len(log) or log.is_storage[after] or storage in self._awaited:
            return Command(lane, None)
        if after == first:
            return Command(lane, self._retrieval(aisle, first, waiting))
        round_trip = 2 * aisle.lanes.seconds_out(np.asarray(lane))
        if aisle.time < log.time[after] < log.time[storage] + round_trip and aisle.can_wait:
            return Command()
        return Command(lane, None)

    def _lane(self, aisle: Aisle, request: int) -> int:
        lane: int = aisle.lanes.lane_at(*self._bins[request])
        if lane in aisle.open_lanes:
            return lane
        self._contradicted(request)
        seconds = aisle.lanes.seconds_between(aisle.open_lanes, np.array([lane]))
        return int(aisle.open_lanes[seconds.argmin()])

    def _retrieval(self, aisle: Aisle, request: int, waiting: list[int]) -> int:
        index = waiting.index(request)
        if aisle.window["lane"][index] != aisle.lanes.lane_at(*self._bins[request]):
            self._contradicted(request)
        return index

    def _contradicted(self, request: int) -> None:
        if not self._warned:
            self._warned, log = True, self._log
            where = f"{log.source}, row {log.rows[request]}"
            message = f"{where}: is the first in which as-logged cannot use the log's bin"
            warnings.warn(message, InputWarning, stacklevel=2)
