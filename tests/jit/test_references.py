"""A kernel reads a reference like the tuple itself, and inner kernels compile only once."""

import gc
import pickle
from typing import NamedTuple

import numpy as np
import pytest

from asrs_gym.jit import inner, kernel
from asrs_gym.jit.references import Reference, by_value


class Inside(NamedTuple):
    grid: np.ndarray
    flags: np.ndarray


class Outside(NamedTuple):
    first: np.ndarray
    inside: Inside
    last: np.ndarray


def arrays(first):
    inside = Inside(np.arange(6.0).reshape(2, 3), np.array([True, False, True]))
    return Outside(np.array([first]), inside, np.zeros(1, np.int32))


@inner
def _times(number, factor):
    return number * factor


@kernel
def _mix(outside):
    grid, flags = by_value(outside.inside)
    outside.last[0] += 1
    scaled = _times(outside.first[0], 100) + _times(outside.last[0], 1000)
    return scaled + 10 * outside.inside.grid[1, 2] + len(grid) + flags.sum()


def test_fields_are_read_and_written_in_place_and_outlive_their_names():
    reference = Reference(arrays(7))
    gc.collect()
    assert [_mix(reference), _mix(reference)] == [1754, 2754]
    assert _mix(pickle.loads(pickle.dumps(reference))) == 3754
    reference.point_to(other := arrays(8))
    assert (_mix(reference), other.last[0]) == (1854, 1)
    assert len(_times.signatures) <= 1 and gc.isenabled()


def test_only_arrays_can_be_held():
    with pytest.raises(TypeError, match="holds arrays"):
        Reference(Inside(1.5, np.zeros(1)))
