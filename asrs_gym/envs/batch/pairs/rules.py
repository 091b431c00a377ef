"""The rules of `DoubleDeepASRS-v0`, shared by the single and the vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from asrs_gym.arrays import Bools, Ints, Observation
from asrs_gym.batch.instance import Instance
from asrs_gym.batch.pricing import Tariffs
from asrs_gym.envs.batch.observation import FEATURES, PENDING
from asrs_gym.envs.batch.source import Source
from asrs_gym.errors import InputError

_SIDE = np.array([[0], [1]])
_PRICES = "storage", "retrieval", "storage_site", "retrieval_site"  # a tariff's arrays by entry


def batch_spaces(n: int) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    """The observation space and the action space."""
    return spaces.Box(0.0, 1.0, (2 * n * FEATURES,), np.float32), spaces.Discrete(n * n)


class Episodes:
    """Episodes that run in step with each other.

    The methods take each episode's storage `s` and retrieval `r` as flat indices into arrays of
    shape (episodes, 2, n), which is the fastest way to index. They are integers or arrays.
    `steps_left` holds only while every step serves all episodes.
    """

    def __init__(self, source: Source, rngs: Sequence[np.random.Generator]) -> None:
        self.source = source
        self.entries = source.draw(rngs).ravel()  # into the source's catalogue
        self.features = _features(source, self.entries).ravel()
        self.pending = np.ones(self.entries.shape, np.bool_)
        self.steps_left = source.n

    @property
    def tariffs(self) -> Tariffs:
        """The prices of the entries."""
        return self.source.tariffs

    def instance(self, episode: int) -> Instance:
        return self.source.instance(self.entries.reshape(-1, 2, self.source.n)[episode])

    def is_legal(self, s: Any, r: Any) -> Any:
        return self.pending[s] & self.pending[r]

    def repair(self, s: Any, r: Any, strict: bool) -> tuple[Any, Any]:
        """Put the oldest pending request of its side in the place of one that was served."""
        n = self.source.n
        if strict:
            first = np.argmin(self.is_legal(s, r))
            i, j = np.ravel(s)[first] % n, np.ravel(r)[first] % n
            raise InputError(
                f"action {i * n + j} (storage {i}, retrieval {j}) names a request that was "
                "already served; use the action mask"
            )
        return self._pending_or_oldest(s, 0), self._pending_or_oldest(r, 1)

    def serve(self, s: Any, r: Any) -> tuple[Any, Any]:
        """Run a legal cycle in every episode, and return its time and cost."""
        self.pending[s] = self.pending[r] = False
        self.features[s * FEATURES + PENDING] = self.features[r * FEATURES + PENDING] = 0.0
        self.steps_left -= 1
        return self.tariffs.cycle(self.entries[s], self.entries[r])

    def _pending_or_oldest(self, index: Any, side: int) -> Any:
        n = self.source.n
        row = index // n
        oldest = row * n + self._oldest(row, self.pending.reshape(-1, n)[row], side)
        return np.where(self.pending[index], index, oldest)

    def _oldest(self, row: Any, pending: Bools, side: int) -> Any:
        order = self.source.arrival_order[side]
        return order[pending.take(order, -1).argmax(-1)]


class MixedEpisodes(Episodes):
    """Episodes that restart one by one, each from a source of its own in the same warehouse.

    The catalogue is the first source's, followed by n entries for each episode, which hold its
    instance when it is given one.
    """

    def __init__(self, episodes: Episodes) -> None:
        vars(self).update(vars(episodes))
        n, count = self.source.n, len(self.entries) // (2 * self.source.n)
        self._sources = [self.source] * count
        self._order = np.tile(self.source.arrival_order, (count, 1))
        self._tariffs = Tariffs(
            *(
                tariff._replace(**{k: np.pad(getattr(tariff, k), (0, count * n)) for k in _PRICES})
                for tariff in self.source.tariffs
            )
        )

    @property
    def tariffs(self) -> Tariffs:
        return self._tariffs

    def instance(self, episode: int) -> Instance:
        return self._sources[episode].given or super().instance(episode)

    def restart(self, episode: int, source: Source, rng: np.random.Generator) -> None:
        """Give one episode a new batch from this source."""
        n, entries = source.n, source.draw([rng])
        self.features.reshape(-1, 2, n, FEATURES)[episode] = _features(source, entries)
        if source.given is not None:
            first = self.source.features.shape[1] + episode * n
            entries += first
            for ours, theirs in zip(self._tariffs, source.tariffs, strict=True):
                for key in _PRICES:
                    getattr(ours, key)[first : first + n] = getattr(theirs, key)
        self.entries.reshape(-1, 2, n)[episode] = entries
        self.pending.reshape(-1, 2, n)[episode] = True
        self._order.reshape(-1, 2, n)[episode] = source.arrival_order
        self._sources[episode] = source

    def _oldest(self, row: Any, pending: Bools, side: int) -> Any:
        order = self._order[row]
        return order[np.arange(len(row)), np.take_along_axis(pending, order, -1).argmax(-1)]


def _features(source: Source, entries: Ints) -> Observation:
    rows = entries.reshape(-1, 2, source.n) + _SIDE * source.features.shape[1]
    features: Observation = source.features.reshape(-1, FEATURES).take(rows, axis=0)
    return features
