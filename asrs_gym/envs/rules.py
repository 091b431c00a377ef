"""The rules of `DoubleDeepASRS-v0`, shared by the single and the vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from asrs_gym.envs.observation import FEATURES, PENDING
from asrs_gym.envs.source import Source
from asrs_gym.errors import InputError


def batch_spaces(n: int) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    """The observation space and the action space."""
    return spaces.Box(0.0, 1.0, (2 * n * FEATURES,), np.float32), spaces.Discrete(n * n)


class Episodes:
    """Episodes that run in step with each other.

    In the methods, `e` is an episode, `i` a storage and `j` a retrieval: all integers, or all
    arrays of one length.
    """

    def __init__(self, source: Source, rngs: Sequence[np.random.Generator]) -> None:
        self.source = source
        self.entries = source.draw(rngs)  # (episodes, 2, n), into the source's catalogue
        rows = self.entries + np.array([[0], [source.features.shape[1]]])
        self.features = source.features.reshape(-1, FEATURES).take(rows, axis=0)
        self.pending = np.ones(self.entries.shape, np.bool_)
        self.steps_left = source.n

    def is_legal(self, e: Any, i: Any, j: Any) -> Any:
        return self.pending[e, 0, i] & self.pending[e, 1, j]

    def repair(self, e: Any, i: Any, j: Any, strict: bool) -> tuple[Any, Any]:
        """Put the oldest pending request of its side in the place of one that was served."""
        if strict:
            k = np.argmin(self.is_legal(e, i, j))
            storage, retrieval = np.ravel(i)[k], np.ravel(j)[k]
            raise InputError(
                f"action {storage * self.source.n + retrieval} (storage {storage}, retrieval "
                f"{retrieval}) names a request that was already served; use the action mask"
            )
        return self._pending_or_oldest(e, 0, i), self._pending_or_oldest(e, 1, j)

    def serve(self, e: Any, i: Any, j: Any) -> tuple[Any, Any]:
        """Run a legal cycle in every episode, and return its time and cost."""
        self.pending[e, 0, i] = self.pending[e, 1, j] = False
        self.features[e, 0, i, PENDING] = self.features[e, 1, j, PENDING] = 0.0
        self.steps_left -= 1
        storage, retrieval = self.entries[e, 0, i], self.entries[e, 1, j]
        time, cost = self.source.tariffs
        return time.cycle(storage, retrieval), cost.cycle(storage, retrieval)

    def _pending_or_oldest(self, e: Any, side: int, index: Any) -> Any:
        order = self.source.arrival_order[side]
        oldest = order[self.pending[e, side].take(order, axis=-1).argmax(axis=-1)]
        return index + (oldest - index) * ~self.pending[e, side, index]
