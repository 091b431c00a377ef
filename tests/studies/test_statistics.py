import hashlib
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

import asrs_gym
from asrs_gym.seeds import stream
from asrs_gym.studies.batch.instances import SET_NAMES, SETS_FILE
from asrs_gym.studies.core.statistics import half_interval, holm, paired_test
from asrs_gym.studies.live.tables import simulation_tables


def test_the_interval_by_a_t_table():
    assert half_interval([1, 2, 3]) == pytest.approx(4.303 / math.sqrt(3), rel=1e-3)
    assert half_interval([2, 2]) is half_interval([0.3, 0.1 + 0.2]) is half_interval([2]) is None


def test_students_sleep_data():
    differences = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4]  # Student (1908): t = 4.06
    assert paired_test(differences) == pytest.approx((0.002833, 2 / 2**9), rel=1e-3)


def test_ties_and_single_instances_give_no_nan():
    assert paired_test([0.1]) == paired_test([]) == (None, None)
    assert paired_test([0, 1e-16, 0]) == (1, 1)
    assert paired_test([0.5] * 3) == (None, 0.25)


def test_wilcoxon_leaves_ties_out_of_its_sample():
    assert paired_test([1, 2, 3, 4, 5] + [0] * 15).wilcoxon == 2 / 2**5
    assert paired_test([1] + [0] * 99).wilcoxon == 1


@pytest.mark.parametrize("seed", range(5))
def test_wilcoxon_against_every_choice_of_signs(seed):
    rng = np.random.default_rng(seed)
    differences = rng.choice([-2, -1, 1, 2, 3], 15)  # equal sizes share their ranks
    sizes = abs(differences)
    ranks = np.array([(sizes < size).sum() + ((sizes == size).sum() + 1) / 2 for size in sizes])
    sums = np.array(list(itertools.product([-1, 1], repeat=15))) @ ranks
    expected = np.mean(abs(sums) >= abs(np.sign(differences) @ ranks))
    assert paired_test([*differences, *[0] * 60]).wilcoxon == pytest.approx(expected)


@pytest.mark.parametrize("count", [51, 200])
@pytest.mark.parametrize("shift", [-0.25, 0.25])
def test_wilcoxon_above_fifty_pairs_by_the_normal_approximation(count, shift):
    differences = np.random.default_rng(count).integers(-6, 7, count) + 2 * shift
    sizes = abs(differences)
    ranks = np.array([(sizes < size).sum() + ((sizes == size).sum() + 1) / 2 for size in sizes])
    # With random signs, the sum of the ranks has a mean of 0, and each adds its square as variance.
    z = np.sign(differences) @ ranks / math.sqrt(ranks @ ranks)
    expected = math.erfc(abs(z) / math.sqrt(2))
    assert paired_test([*differences, 0, 0]).wilcoxon == pytest.approx(expected)


def test_copies_of_one_instance_get_no_interval_and_no_test(paper):
    copies = [replace(paper, name=f"copy/{k}") for k in range(8)]
    study = asrs_gym.compare(copies, ["fcfs", "exact"])
    assert {(s.gap_interval, s.p_t, s.p_wilcoxon) for s in study.summary()} == {(None, None, None)}
    assert "±" not in str(study) and "interval" not in str(study)


def test_seeds_that_repeat_one_live_run_get_no_interval_and_no_test():
    demand = asrs_gym.make_demand([0, 1, 2, 900, 901], [True] * 3 + [False] * 2, list("abcab"))
    racks = asrs_gym.Warehouse(columns=4, tiers=3)

    def shown(*policies):
        simulation = asrs_gym.simulate(demand, policies, warehouse=racks, seeds=3)
        return simulation_tables(simulation)[0]

    table = shown("closest-open", "nearest")
    assert "p" not in table.header and "±" not in str(table) and "the same run" in table.title
    table = shown("closest-open", "fcfs-random")
    assert "p" in table.header and ["±" in str(row) for row in table.rows] == [False, True]


def test_a_large_p_is_called_not_significant():
    solvers = {"one": "exact", "other": "exact"}
    assert "not significant" in str(asrs_gym.compare(asrs_gym.random_instances(5, 3), solvers))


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
