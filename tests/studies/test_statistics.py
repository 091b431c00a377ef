import hashlib
import math

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

import asrs_gym
from asrs_gym.seeds import stream
from asrs_gym.studies.instances import SET_NAMES, SETS_FILE
from asrs_gym.studies.statistics import half_interval, holm, paired_test


def test_the_interval_by_a_t_table():
    assert half_interval([1, 2, 3]) == pytest.approx(4.303 / math.sqrt(3), rel=1e-3)
    assert (half_interval([2, 2]), half_interval([2])) == (0, None)


def test_students_sleep_data():
    differences = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4]  # Student (1908): t = 4.06
    assert paired_test(differences) == pytest.approx((0.002833, 2 / 2**9), rel=1e-3)


def test_ties_and_single_instances_give_no_nan():
    assert paired_test([0.1]) == paired_test([]) == (None, None)
    assert paired_test([0, 1e-16, 0]) == (1, 1)
    assert paired_test([0.5] * 3) == (0, 0.25)


def test_holm_by_hand():
    assert holm([0.01, None, 0.04, 0.03, 0.9]) == pytest.approx([0.04, None, 0.09, 0.09, 0.9])


def test_the_sets_never_change():
    assert hashlib.sha256(SETS_FILE.read_bytes()).hexdigest()[:16] == "b68d8ba858bfd786"


@pytest.mark.parametrize("name", SET_NAMES)
def test_a_sets_optima_agree_with_another_algorithm(name):
    benchmark = asrs_gym.benchmark_set(name, 4)
    for instance, optimum in zip(benchmark.instances, benchmark.optima, strict=True):
        assert instance.n == int(name.partition("-")[2])
        assert (len(instance.storages) != len(instance.retrievals)) == name.startswith("unequal")
        ticks = (
            asrs_gym.time_matrix(instance) * 240
        ).round()  # every time is a multiple of 1/240 s
        assert ticks[
            min_weight_full_bipartite_matching(csr_array(ticks))
        ].sum() / 240 == pytest.approx(optimum)


def test_training_validation_and_test_streams_differ():
    rngs = [stream(purpose, 0, 50) for purpose in ("training", "validation", "test")]
    assert len({rng.random() for rng in [*rngs, np.random.default_rng(0)]}) == 4
