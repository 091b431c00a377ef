import csv

import gymnasium as gym
import numpy as np
import pytest

import asrs_gym
from asrs_baselines.live import Tuned
from asrs_baselines.live.blend import prices_of
from asrs_baselines.live.tuned import decide
from asrs_baselines.live.weights import Weights
from asrs_gym import Command, DemandGenerator, Warehouse, make_demand
from asrs_gym.live.lanes import lanes_of
from asrs_gym.live.simulator import Simulator

SMALL = Warehouse(columns=8, tiers=5)
POLICIES = asrs_gym.policy_names()


def totals(simulation):
    return {name: outcomes[0].totals() for name, outcomes in simulation.outcomes.items()}


def test_the_simple_rules_by_hand():
    # One tier of 40 columns. A stands at column 30 and B at column 3, in full lanes of both racks.
    warehouse = Warehouse(columns=40, tiers=1, depths=1)
    demand = make_demand([0] * 7, [True] * 5 + [False] * 2, list("AABCDAB"))
    simulator = Simulator(lanes_of(warehouse), demand, np.random.default_rng(0))
    for lane in (29, 69, 2, 42):
        simulator.run(Command(lane))

    def choice(name):
        lane, retrieval = asrs_gym.as_policy(name)(simulator.aisle, np.random.default_rng(0))
        return simulator.aisle.lanes.column[lane], retrieval

    assert choice("closest-open") == (1, 0)
    assert choice("nearest") in [(29, 0), (31, 0)]
    assert choice("shortest-leg") in [(1, 1), (2, 1)]


@pytest.mark.parametrize("scarce_is_storage", [False, True])
@pytest.mark.parametrize(
    ("others", "its_due", "worth", "held"),
    [(5, 9000, 99, True), (5, 9000, -99, False), (5, 1, 99, False), (1, 9000, 99, False)],
)
def test_only_a_scarce_request_with_slack_is_held_for_a_better_match(
    scarce_is_storage, others, its_due, worth, held
):
    demand = make_demand(
        [0] * (1 + others),
        [scarce_is_storage] + [not scarce_is_storage] * others,
        list("ABCDEF"[: 1 + others]),
        dict.fromkeys("ABCDEF", 1),
        due=[its_due] + [1] * others,
    )
    aisle = Simulator(lanes_of(SMALL), demand, np.random.default_rng(0)).aisle
    lane, retrieval = Tuned(Weights(hold_retrieval=worth, hold_storage=worth))(aisle, None)
    scarce, other = (lane, retrieval) if scarce_is_storage else (retrieval, lane)
    assert other is not None and (scarce is None) == held


def test_the_savings_on_generated_demand():
    found = totals(
        asrs_gym.simulate(None, ["fcfs-random", "turnover", "tuned", "learned"], seeds=1)
    )
    saving = {
        k: 1 - t.energy_per_request / found["fcfs-random"].energy_per_request
        for k, t in found.items()
    }
    assert 0.15 < saving["turnover"] < saving["tuned"] < saving["learned"]
    assert saving["tuned"] > 0.28
    assert (
        max(found["tuned"].late_hours, found["learned"].late_hours)
        <= found["fcfs-random"].late_hours
    )


@pytest.mark.parametrize("name", POLICIES)
def test_no_policy_sees_the_future(name):
    past = DemandGenerator(skus=12, turnovers=3).draw(np.random.default_rng(0), SMALL)
    cut, outcomes = past.time_after(0.6), []
    past = past.until(cut)
    stock = dict(zip(past.sku_names, past.stock.tolist(), strict=True))
    for future in (["new"], [past.sku_names[0]] * 9):
        times = [*past.time, *[cut + 1] * len(future)]
        skus = [*(past.sku_names[k] for k in past.sku), *future]
        demand = make_demand(times, [*past.is_storage, *[True] * len(future)], skus, stock)
        cycles = asrs_gym.simulate(demand, [name], warehouse=SMALL).outcomes[name][0].cycles
        outcomes.append(cycles[cycles["start"] < cut])
    assert len(outcomes[0]) > 100 and np.array_equal(*outcomes)


@pytest.mark.parametrize(
    "warehouse", [Warehouse(columns=1, tiers=1), Warehouse(columns=3, tiers=2, depths=1), SMALL]
)
@pytest.mark.parametrize("fill", [0.05, 1])
def test_every_policy_serves_all_in_odd_racks(warehouse, fill):
    demand = DemandGenerator(fill=fill, load=3, burst=5, turnovers=5).draw(
        np.random.default_rng(1), warehouse
    )
    found = totals(asrs_gym.simulate(demand, warehouse=warehouse))
    assert {name: own.served for name, own in found.items()} == dict.fromkeys(POLICIES, len(demand))


def test_the_environment_the_loop_and_the_compiled_loop_agree():
    demand = DemandGenerator(skus=10, turnovers=3).draw(np.random.default_rng(0), SMALL)
    env, policy, ended = (
        gym.make("DoubleDeepASRSLive-v0", demand=demand, warehouse=SMALL),
        Tuned(),
        False,
    )
    env.reset(seed=4)
    while not ended:
        ended = env.step(env.action_of(policy(env.aisle, None)))[2]
    plain, compiled = (Simulator(env.lanes, demand, np.random.default_rng(4)) for _ in range(2))
    plain.run_policy(policy, None)
    compiled.run_compiled(decide, prices_of(env.lanes), np.array(policy.weights, float))
    assert np.array_equal(env.outcome().cycles, plain.cycles)
    assert np.array_equal(compiled.cycles, plain.cycles)


def test_the_wrapper_with_first_legal_actions_is_its_rule():
    demand = DemandGenerator(skus=10).draw(np.random.default_rng(0), SMALL)
    env = asrs_gym.RuleChoosesLane(
        gym.make("DoubleDeepASRSLive-v0", demand=demand, warehouse=SMALL), "turnover"
    )
    env.reset(seed=4)
    while not env.step(env.action_masks().argmax())[2]:
        pass
    simulator = Simulator(lanes_of(SMALL), demand, np.random.default_rng(4))
    simulator.run_policy(asrs_gym.as_policy("turnover"), None)
    assert env.action_space.n == 12 and np.array_equal(
        env.unwrapped.outcome().cycles, simulator.cycles
    )


LOG = "time,type,sku\n0,storage,=A\n100,retrieval,=A\n"


def test_simulate_reports_and_writes_every_cycle(asrs, write, tmp_path):
    log, stock = write(LOG + "200,retrieval,b\n"), write("sku,pallets\nb,2\n", "stock.csv")
    files = ["--out", tmp_path / "c.csv", "--plot", tmp_path / "p.png"]
    rows = asrs("simulate", log, "--stock", stock, "--json", *files).json
    assert list(rows[0])[:6] == [
        "policy",
        "energy_kwh",
        "served",
        "cycles",
        "relocations",
        "late_hours",
    ]
    assert [row["served"] for row in rows] == [3] * 7
    cycles = [
        c for c in csv.DictReader((tmp_path / "c.csv").open()) if c["policy"] == "fcfs-random"
    ]
    causes = ("travel", "lifting", "handling", "relocation", "standby", "idle")
    assert sum(float(c[cause]) for c in cycles for cause in causes) == pytest.approx(
        rows[0]["energy_kwh"]
    )
    assert (cycles[0]["storage_sku"], cycles[0]["storage_row"]) == ("'=A", "2")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "relocations" in asrs("simulate", log, "--stock", stock).out


@pytest.mark.parametrize(
    ("rows", "code", "message"),
    [
        ("200,retrieval,B\n", 2, "row 4: SKU 'B' is retrieved, but no pallet"),
        (
            "200,storage,B\n" * 4,
            2,
            "row 7: this storage takes the stock past the aisle's capacity of 3",
        ),
        ("-1,storage,B\n", 2, "row 4: time must be from 0"),
        ("50,storage,B\n", 0, "out of time order and have been sorted (the first is in row 4)"),
        (
            "200,out,B\n9000,in,B\n",
            0,
            "come before their pallet and wait for it (the first is in row 4)",
        ),
        ("200,in,b\n300,out,B\n", 0, "differ only in case"),
    ],
)
def test_a_troubled_log_gets_a_treatment_or_a_message(asrs, write, rows, code, message):
    warehouse = write("columns = 1\ntiers = 1", "w.toml")
    ran = asrs(
        "simulate", write(LOG + rows), "--warehouse", warehouse, "--policies", "tuned", "--json"
    )
    assert ran.code == code and message in ran.err
    assert code or ran.json[0]["served"] == 2 + rows.count("\n")
