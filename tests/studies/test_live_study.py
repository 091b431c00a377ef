"""Live runs as studies: their figures, their folder, their workers and their cycles."""

import csv
import json
import pickle
import shutil
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from helpers import FIXTURES
from scipy import stats

import asrs_gym
from asrs_gym import Command, DemandGenerator, InputError, Scenario, load_study, simulate
from asrs_gym.studies.core.listing import Listing, listings_as_text
from asrs_gym.studies.live.runs import wait_percentile

RACK = asrs_gym.Warehouse(columns=5, tiers=4)
ONE = Scenario(name="one", demand=DemandGenerator(skus=6, turnovers=2), warehouse=RACK)
TWO = replace(ONE, name="two", demand=DemandGenerator(skus=3, fill=0.5, turnovers=2))
POLICIES = ["fcfs-random", "nearest"]
LOG = "time,type,sku\n0,in,a\n100,in,a\n200,out,a\n300,out,a\n"


def first_open(aisle, rng):
    return Command(int(aisle.open_lanes[0])) if aisle.can_store else Command(None, 0)


class Seer:
    def foresee(self, demand):
        pass

    __call__ = staticmethod(first_open)


def site():
    """Two aisles with bins, so that every part of a run's record is in use."""
    bins = [(1, 1, 1, 2), (3, 2, 2, 2), (1, 1, 1, 1), (1, 1, 1, 2), (3, 2, 2, 2)]
    kinds = [True] * 3 + [False] * 2
    return asrs_gym.make_demand([0, 0, 100, 4000, 4100], kinds, "abcab", position=bins)


def energies(simulation, policy):
    return np.array([own.totals().energy_per_request for own in simulation.outcomes[policy]])


def test_savings_and_their_tests_agree_with_scipy():
    simulation = simulate(scenario=[ONE, TWO], policies=POLICIES, seeds=4, against="nearest")
    own, base = (energies(simulation, name).reshape(2, 4) for name in POLICIES)
    savings = 1 - own / base
    rows = [row for row in simulation.rows() if row["policy"] == "fcfs-random"]
    assert [row["scenario"] for row in rows] == ["one", "two"]
    for row, sample in zip(rows, savings, strict=True):
        assert row["saving"] == pytest.approx(sample.mean())
        assert row["p"] == pytest.approx(stats.ttest_1samp(sample, 0).pvalue)
        assert row["mean_saving"] == pytest.approx(savings.mean())
        assert row["mean_saving_p"] == pytest.approx(stats.ttest_1samp(savings.mean(0), 0).pvalue)
        assert 0 < row["bound_kwh"] < row["energy_kwh"]
        assert row["gap"] == pytest.approx(row["energy_kwh"] / row["bound_kwh"] - 1)
    assert "Mean saving over nearest" in str(simulation)
    assert max(map(len, str(simulation).splitlines())) <= 80


def test_the_waits_of_several_runs_have_the_percentile_of_all():
    simulation = simulate(scenario=[ONE, TWO], policies=["nearest"], bound=False)
    waits = np.concatenate([own.waits()[0] for own in simulation.outcomes["nearest"]])
    assert wait_percentile(simulation.runs, 95) == pytest.approx(np.percentile(waits, 95), rel=0.03)
    assert max(row["max_wait_seconds"] for row in simulation.rows()) == waits.max()


def test_a_study_resumes_opens_and_refuses_other_settings(tmp_path):
    def run(scenario=ONE, **options):
        return simulate(scenario=scenario, policies=POLICIES, seeds=2, study=tmp_path, **options)

    whole = run()
    (tmp_path / "runs" / "000003.json").unlink()
    assert "unfinished" in str(load_study(tmp_path))
    kept = (tmp_path / "runs" / "000000.json").stat().st_ino
    resumed = run()
    assert resumed == whole == load_study(tmp_path) == pickle.loads(pickle.dumps(whole))
    assert (tmp_path / "runs" / "000000.json").stat().st_ino == kept
    assert resumed.outcomes["nearest"][0].totals() == whole.runs[1].totals
    assert len(list(csv.DictReader((tmp_path / "results.csv").open()))) == 4
    with pytest.raises(InputError, match="not their cycles"):
        load_study(tmp_path).outcomes["nearest"][0]
    with pytest.raises(InputError, match="other settings: demand"):
        run(replace(ONE, demand=replace(ONE.demand, skew=2)))
    with pytest.raises(InputError, match="holds a live study"):
        asrs_gym.compare(solvers=["fcfs"], out=tmp_path)


@pytest.mark.filterwarnings("ignore:.*other library versions")
def test_a_study_of_format_1_opens_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr("asrs_gym.studies.live.report.write_site_report", lambda *_: None)
    folder = shutil.copytree(FIXTURES / "live-study-v1", tmp_path / "study")
    saved = load_study(folder)
    summary = list(csv.DictReader((folder / "summary.csv").open()))
    assert [row["energy"] for row in saved.rows()] == [float(row["energy"]) for row in summary]
    assert "as-logged (replay)" in str(saved)
    (folder / "runs" / "000000.json").unlink()
    policies = ["as-logged", "nearest"]
    resumed = simulate(site(), policies, warehouse=RACK, front_minutes=[10], study=folder)
    assert resumed.runs[1:] == saved.runs[1:]
    assert (saved.settings["format_version"], load_study(folder).settings["format_version"]) == (
        1,
        2,
    )
    assert resumed.runs[0].totals.energy == pytest.approx(saved.runs[0].totals.energy)


def test_workers_change_no_result():
    one, two = (simulate(site(), POLICIES, warehouse=RACK, seeds=2, jobs=n) for n in (1, 2))
    assert one == two and one.rows() == two.rows()
    assert np.array_equal(one.outcomes["nearest"][2].cycles, two.outcomes["nearest"][2].cycles)


def test_a_failure_raises_without_a_folder_and_is_recorded_with_one(tmp_path):
    policies = {"nearest": "nearest", "broken": lambda aisle, rng: 1 / 0}
    with pytest.raises(ZeroDivisionError):
        simulate(scenario=ONE, policies=policies, seeds=1)
    simulation = simulate(scenario=ONE, policies=policies, seeds=1, study=tmp_path)
    good, bad = simulation.rows()
    assert good["energy"] > 0 and bad["energy"] is None and "ZeroDivision" in bad["error"]
    assert "Failed runs" in str(simulation)


def test_the_cycles_are_those_of_the_run_even_if_a_policy_never_repeats_itself():
    unseeded = np.random.default_rng(0)

    def wanders(aisle, rng):
        return Command(unseeded.choice(aisle.open_lanes)) if aisle.can_store else Command(None, 0)

    kept = simulate(scenario=ONE, policies=[wanders], bound=False)
    assert [own.totals() for own in kept.outcomes["wanders"]] == [run.totals for run in kept.runs]
    lost = simulate(scenario=ONE, policies=[wanders], bound=False, keep_cycles=False)
    with pytest.raises(InputError, match="another result when it ran again"):
        lost.outcomes["wanders"][0]


def test_memory_does_not_grow_with_the_cycles_of_more_runs():
    def peak(seeds):
        tracemalloc.start()
        simulation = simulate(DemandGenerator(turnovers=60), "tuned", warehouse=RACK, seeds=seeds)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used, simulation.outcomes["tuned"][0].cycles.nbytes

    simulate(scenario=ONE, policies="tuned", bound=False)
    (few, one_run), (many, _) = peak(2), peak(12)
    assert many - few < one_run


def test_hindsight_is_labelled_everywhere(tmp_path):
    simulation = simulate(scenario=ONE, policies=[first_open, Seer()], seeds=1, study=tmp_path)
    assert [row["hindsight"] for row in simulation.rows()] == [False, True]
    for text in (str(simulation), (tmp_path / "report.html").read_text().split("<details>")[0]):
        assert text.count("Seer") == text.count("Seer (hindsight)") > 0


def test_the_command_says_what_was_measured_and_who_was_passed_over(asrs, write, tmp_path):
    lane = write("columns = 1\ntiers = 1", "w.toml")
    words = "simulate", write(LOG), "--warehouse", lane, "--policies", "closest-open", "--no-bound"
    assert "--rotation fifo forbids" in " ".join(asrs(*words).out.split())
    assert "forbids" not in asrs(*words, "--rotation", "fifo").out
    (row,) = asrs(*words, "--json", "--out", tmp_path / "c.csv").json
    cycles = list(csv.DictReader((tmp_path / "c.csv").open()))
    # Both pallets go into one lane, and the newer one leaves first.
    assert [(c["retrieval_pallet"], c["retrieval_depth"]) for c in cycles[2:]] == [
        ("#2", "1"),
        ("#1", "2"),
    ]
    assert row["passed_over"] == 0.5 and row["measured"].startswith("the whole log")
    generated = simulate(DemandGenerator(), "nearest", warehouse=RACK, seeds=1)
    assert "Measured: 1 turnover of the stock after a warm-up of 4." in str(generated)


def test_the_command_runs_a_scenario_into_a_folder(asrs, tmp_path):
    rows = asrs("simulate", "--scenario", "small", "--seeds", 1, "--study", tmp_path, "--json").json
    policies = {row["policy"] for row in rows}
    assert "wait-and-pair" in policies and "learned" not in policies
    assert {(row["rotation"], row["passed_over"]) for row in rows} == {("fifo", 0)}
    assert json.loads((tmp_path / "study.json").read_text())["kind"] == "live"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--scenario", "smal"], "unknown scenario"),
        (["--scenario", "small", "--load", 1], "not a scenario"),
        (["--scenario", "all,small"], "each scenario once"),
        (["--policies", "nearest", "--against", "tuned"], "not among"),
        (["--rotation", "lifo"], "'fifo', 'loose' or 'batch'"),
    ],
)
def test_wrong_flags(asrs, words, message):
    ran = asrs("simulate", *words)
    assert ran.code == 2 and message in ran.err


def test_a_wide_table_fits_80_columns_and_loses_nothing():
    figures = [f"{10**9 + k:,}" for k in range(12)]
    table = Listing("word " * 40, ["name", *["a long heading"] * 12], [["n" * 90, *figures]])
    text = listings_as_text([table])
    assert max(map(len, text.splitlines())) <= 80
    assert all(figure in text for figure in figures) and text.count("word") == 40
