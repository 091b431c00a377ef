"""What a study's summary makes of its runs, against NumPy and SciPy on the runs themselves."""

import numpy as np
import pytest
from scipy import stats

import asrs_gym
from asrs_gym import DemandGenerator, PhysicalEnergy, Scenario, Warehouse

RACK = Warehouse(columns=5, tiers=4, energy=PhysicalEnergy(co2_kg_per_kwh=0.3, price_per_kwh=0.7))


def half_interval(sample):
    low, high = stats.ttest_1samp(sample, 0).confidence_interval(0.95)
    return (high - low) / 2


def holm_of_two(p_values):
    """The smaller is doubled, and the larger may not then be below it."""
    return np.maximum(p_values, min(2 * min(p_values), 1)).tolist()


def test_the_savings_of_several_policies():
    scenario = Scenario(demand=DemandGenerator(skus=6, turnovers=2), warehouse=RACK)
    policies = ["fcfs-random", "closest-open", "nearest"]
    simulation = asrs_gym.simulate(scenario=scenario, policies=policies, seeds=5, bound=False)
    energies = np.array(
        [[run.totals().energy_per_request for run in simulation.outcomes[p]] for p in policies]
    )
    savings, rows = 1 - energies[1:] / energies[0], simulation.rows()[1:]
    p_values = stats.ttest_1samp(savings, 0, axis=1).pvalue
    assert [row["p"] for row in rows] == pytest.approx(holm_of_two(p_values))
    for row, energy, saving in zip(rows, energies[1:], savings, strict=True):
        assert row["energy_interval"] == pytest.approx(half_interval(energy))
        assert row["saving_interval"] == pytest.approx(half_interval(saving))


def test_the_gaps_of_several_solvers():
    solvers, stop = ["random", "ga", "pso"], asrs_gym.Stop(iterations=2)
    study = asrs_gym.compare(asrs_gym.random_instances(12, 7), solvers, seeds=2, stop=stop)
    names = sorted({run.instance for run in study.runs})

    def mean_gap(solver, name):
        return np.mean([r.gap for r in study.runs if (r.solver, r.instance) == (solver, name)])

    gaps = np.array([[mean_gap(solver, name) for name in names] for solver in solvers])
    rows = study.summary(against="random")[1:]
    for figure, test in (("p_t", stats.ttest_rel), ("p_wilcoxon", stats.wilcoxon)):
        p_values = [test(sample, gaps[0]).pvalue for sample in gaps[1:]]
        assert [getattr(row, figure) for row in rows] == pytest.approx(holm_of_two(p_values))
    for row, sample in zip(rows, gaps[1:], strict=True):
        assert (row.gap, row.gap_interval) == pytest.approx((sample.mean(), half_interval(sample)))
        assert row.difference == pytest.approx((sample - gaps[0]).mean())


def test_a_site_weighs_each_crane_by_its_requests_and_counts_one_seeds_period():
    # In aisle 1, ten pallets come at once and queue. In aisle 2, fifty come one by one in 2 hours.
    times = np.append(np.zeros(10), np.linspace(0, 7200, 50))
    log = asrs_gym.make_demand(times, [True] * 60, range(60), aisle=np.repeat([1, 2], [10, 50]))
    simulation = asrs_gym.simulate(log, ["closest-open"], warehouse=RACK, seeds=2)
    (row,) = simulation.rows()
    waits = np.concatenate([run.waits()[0] for run in simulation.outcomes["closest-open"]])
    assert row["mean_wait_seconds"] == pytest.approx(waits.mean())
    assert row["p95_wait_seconds"] == pytest.approx(np.percentile(waits, 95), rel=0.1)
    assert (row["served"], row["pallets_per_hour"]) == (2 * 60, pytest.approx(30))
    year = row["energy"] / 2 * 12 * 365
    figures = [row[f"{name}_per_year"] for name in ("energy", "co2_kg", "money")]
    assert figures == pytest.approx([year, 0.3 * year, 0.7 * year])
