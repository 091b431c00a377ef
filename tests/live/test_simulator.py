"""The compiled simulator against hand cases, a plain twin and closed forms."""

import collections
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import asrs_gym
from asrs_gym import (
    Command,
    DemandGenerator,
    InputError,
    PaperEnergy,
    PhysicalEnergy,
    Warehouse,
    make_demand,
)
from asrs_gym.live.lanes import lanes_of
from asrs_gym.live.simulator import Simulator
from asrs_gym.model.motion import fork, move

ID = "DoubleDeepASRSLive-v0"
# Lanes 0 and 1 are 10 s and 20 s from the I/O station. The fork takes 0.75 s for each depth.
TINY = Warehouse(columns=2, tiers=1, bin_width_m=40, energy=PaperEnergy(1, 1, 1))


def script(text, times=None):
    """Demand from words: +A stores SKU A, and -A retrieves it."""
    words = text.split()
    return make_demand(
        times or [0] * len(words), [w[0] == "+" for w in words], [w[1:] for w in words]
    )


def play(text, commands, **options):
    env = gym.make(ID, demand=script(text), warehouse=TINY, strict=True, **options)
    env.reset(seed=0)
    return env, [env.step(env.action_of(Command(*command)))[4] for command in commands]


def test_a_blocking_load_is_relocated_by_hand():
    env, infos = play("+A +B +C +C -A", [(1, None), (1, None), (3, None), (3, 0)])
    assert [info["time"] for info in infos[:2]] == [41.5, 40.75]
    # Out, store in front, take B, 10 s to lane 0 or 2, put it at the back, return, take A, home.
    assert infos[3]["time"] == 20 + 0.75 + (0.75 + 10 + 1.5 + 10) + 1.5 + 20
    assert infos[3]["relocated"] and env.outcome().totals().by_cause["relocation"] == 22.25
    assert env.aisle.held[1].tolist() == [-1, -1]


def test_a_front_load_of_the_same_sku_goes_in_the_place_of_the_oldest():
    env, infos = play("+A +A +A -A -A", [(1, None), (0, None), (1, None), (None, 0), (None, 0)])
    assert [info["time"] for info in infos[3:]] == [40.75, 41.5]
    assert env.aisle.held[:2].tolist() == [[0, -1], [-1, -1]]


def test_waiting_ends_at_the_due_time_and_lateness_has_its_price():
    env, infos = play("+A", [(None, None)] * 2, due_seconds=90, lateness_price=2)
    assert [info["time"] for info in infos] == [60, 30]
    with pytest.raises(InputError, match="may not wait"):
        env.step(env.action_of(Command()))
    _, reward, ended, _, info = env.step(env.action_of(Command(0)))
    assert ended and info["late_hours"] == 21.5 / 3600
    assert reward == pytest.approx(-21.5 / env.reward_unit - 2 * 21.5 / 3600)


@pytest.mark.parametrize(("is_storage", "skus"), [(True, "AAA"), (False, "AAB"), (False, "BAB")])
def test_an_urgent_request_further_back_ends_the_wait(is_storage, skus):
    demand = make_demand([0, 0, 5], [is_storage] * 3, skus, {"A": 2, "B": 2}, due=[9000, 30, 9000])
    simulator = Simulator(lanes_of(TINY), demand, np.random.default_rng(0), window=1)
    while simulator.aisle.can_wait:
        simulator.run(Command())
    assert simulator.aisle.time == 30


def test_a_cut_keeps_a_retrieval_with_its_pallet():
    with pytest.warns(asrs_gym.InputWarning, match="1 retrievals go with their pallets"):
        assert script("+B -A +A", [0, 1, 9]).until(5).time.tolist() == [0]
    with pytest.raises(InputError, match="seconds"):
        make_demand(np.array(["2026-03-04"], "datetime64[m]"), [True], ["A"])


def test_the_observation_by_hand():
    env, _ = play("+A +B +A -A -A", [(1, None)], due_seconds=83)
    view = asrs_gym.view_aisle(env.step(env.action_of(Command(1)))[0])
    assert view.status == pytest.approx([2 / 8, 1 / 11, 2 / 12, 1, 1])
    # A has 2 + 1 of about 4 retrievals and 1 + 1 of 4 pallets; B has 1 and 2. Counts fade a little.
    assert view.lanes[1] == pytest.approx([1, 1.5 / 2.5, 0.5 / 1.5, 1], abs=0.01)
    assert view.window[0] == pytest.approx([1, 0.6, 1 - 82.25 / 166, 1, 1, 1, 0.5], abs=0.01)
    assert not view.window[1:].any() and not view.conveyor[1:].any() and not view.lanes[0].any()


def test_standby_runs_through_idle_time_and_counts_from_the_chosen_day():
    lossless = PhysicalEnergy(drive_efficiency=1, recovery=1, rolling_resistance=0, fork_power_kw=0)
    demand, warehouse = (
        script("+A -A", [0, 2 * 86_400]),
        Warehouse(energy=replace(lossless, load_mass_kg=0)),
    )
    for from_day, hours, served in ((None, 48, 2), (1.5, 12, 1)):
        simulation = asrs_gym.simulate(
            demand, ["closest-open"], warehouse=warehouse, from_day=from_day
        )
        totals = simulation.outcomes["closest-open"][0].totals()
        assert (totals.energy, totals.served) == (pytest.approx(hours, abs=0.01), served)  # at 1 kW


class PlainAisle:
    """The rules once more, with lists: it checks each cycle, and prices it from the model."""

    def __init__(self, env, demand):
        self.lanes, self.demand, self.served = env.lanes, demand, []
        held, turn = env.aisle.held.tolist(), env.aisle.state.turn.tolist()
        self.stacks = [
            [p for p in zip(*lane, strict=True) if p[0] >= 0]
            for lane in zip(held, turn, strict=True)
        ]

    def run(self, cycle):
        lanes, stacks, warehouse = self.lanes, self.stacks, self.lanes.warehouse
        efforts, here = [], (0, 0)

        def place(lane):
            return lanes.column[lane], lanes.tier[lane]

        def go(to, loaded):
            nonlocal here
            efforts.append(move(warehouse, to[0] - here[0], to[1] - here[1], 700 * loaded))
            here = to

        def put(lane, pallet):
            assert len(stacks[lane]) < warehouse.depths
            go(place(lane), True)
            efforts.append(fork(warehouse, warehouse.depths - len(stacks[lane])))
            stacks[lane].append(pallet)

        def get(lane):
            go(place(lane), False)
            efforts.append(fork(warehouse, warehouse.depths + 1 - len(stacks[lane])))
            return stacks[lane].pop()

        numbers = [k for k in (cycle["storage"], cycle["retrieval"]) if k >= 0]
        assert all(self.demand.time[k] <= cycle["start"] for k in numbers)
        self.served += numbers
        if cycle["storage"] >= 0:
            put(
                cycle["storage_lane"], (self.demand.sku[cycle["storage"]], 10**6 + cycle["storage"])
            )
        if cycle["retrieval"] >= 0:
            sku = self.demand.sku[cycle["retrieval"]]
            _, lane = min(
                (p, lane) for lane, stack in enumerate(stacks) for p in stack if p[0] == sku
            )
            assert cycle["retrieval_lane"] == lane
            assert (stacks[lane][-1][0] != sku) == (cycle["relocation_lane"] >= 0)
            if cycle["relocation_lane"] >= 0:
                room = [k for k, stack in enumerate(stacks) if len(stack) < 2]
                away = move(warehouse, *np.subtract(place(room), np.c_[list(place(lane))])).seconds
                assert away[room.index(cycle["relocation_lane"])] == away.min()
                put(cycle["relocation_lane"], get(lane))
            assert get(lane)[0] == sku
        go((0, 0), cycle["retrieval"] >= 0)
        assert cycle["end"] - cycle["start"] == pytest.approx(sum(e.seconds for e in efforts))
        late = sum(max(cycle["end"] - self.demand.time[k] - 200, 0) for k in numbers) / 3600
        return sum(e.cost - e.standby for e in efforts), late

    def held(self):
        return [[sku for sku, _ in stack] + [-1] * (2 - len(stack)) for stack in self.stacks]


def tight_demand(rng, capacity, pallets):
    """Requests that press against a full rack, with retrievals that come before their pallets."""
    stock = collections.Counter(rng.choice(list("ABCD"), pallets).tolist())
    balance, kinds, skus = stock.copy(), [], []
    while len(kinds) < 40 or min(balance.values()) < 0:
        room = sum((+balance).values()) < capacity
        is_storage = room and (rng.random() < 0.6 or len(kinds) >= 40)
        choices = list("ABCD") if len(kinds) < 40 else list(-balance if is_storage else +balance)
        skus.append(rng.choice(choices))
        kinds.append(is_storage)
        balance[skus[-1]] += 1 if is_storage else -1
    return make_demand(np.sort(rng.integers(600, size=len(kinds))), kinds, skus, stock)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    depths=st.sampled_from([1, 2, 2]),
    fill=st.sampled_from([0, 0.5, 1]),
    window=st.sampled_from([1, 3]),
    actions=st.sampled_from(["legal", "any", "wait"]),
)
def test_properties_under_any_actions(seed, depths, fill, window, actions):
    rng, warehouse = np.random.default_rng(seed), Warehouse(columns=2, tiers=2, depths=depths)
    capacity = 8 * depths - (depths - 1)
    demand = tight_demand(rng, capacity, int(fill * capacity))
    env = gym.make(ID, demand=demand, warehouse=warehouse, window=window, due_seconds=200)
    _, info = env.reset(seed=seed)
    plain, began = PlainAisle(env, demand), env.aisle.time
    assert np.bincount(env.aisle.held.ravel() + 1)[1:].tolist() == demand.stock.tolist()
    booked = rewards = energy = late = work = plain_late = 0
    for _ in range(20 * len(demand)):
        choices = {
            "legal": np.flatnonzero(info["action_mask"]),
            "any": env.action_space.n,
            "wait": [env.action_space.n - 1],
        }
        action, mask = rng.choice(choices[actions]), info["action_mask"]
        _, reward, ended, _, info = env.step(action)
        assert info["repaired"] == (not mask[action])
        rewards, energy, late = rewards + reward, energy + info["energy"], late + info["late_hours"]
        for cycle in env.outcome().cycles[booked:]:
            its_work, its_late = plain.run(cycle)
            booked, work, plain_late = booked + 1, work + its_work, plain_late + its_late
        assert env.aisle.held.tolist() == plain.held()
        if ended:
            break
    assert ended and sorted(plain.served) == list(range(len(demand)))
    storages = [k for k in plain.served if demand.is_storage[k]]
    assert storages == sorted(storages)
    totals = env.outcome().totals()
    assert [energy, totals.energy] == pytest.approx([work + (env.aisle.time - began) / 3600] * 2)
    assert [late, totals.late_hours] == pytest.approx([plain_late] * 2)
    assert rewards == pytest.approx(-energy / env.reward_unit - 5 * late)


@pytest.mark.parametrize("fill", [0.6, 0.85])
@pytest.mark.parametrize("empty_first", [False, True])
def test_the_chance_of_a_relocation(fill, empty_first):
    rng, lanes, count = np.random.default_rng(0), lanes_of(Warehouse(columns=20, tiers=10)), 16_000
    present = list(range(round(fill * 800)))
    stock, skus = dict.fromkeys(map(str, present), 1), []
    for new in range(len(present), len(present) + count):  # each pallet is a SKU of its own
        k = rng.integers(len(present))
        skus += [present[k], new]
        present[k] = new
    demand = make_demand(np.arange(2 * count) * 1000, np.arange(2 * count) % 2 == 1, skus, stock)

    def policy(aisle, rng):
        if not aisle.can_store:
            return Command(None, 0)
        choices = aisle.open_lanes
        empty = choices[aisle.held[choices, 0] < 0]
        choices = empty if empty_first and len(empty) else choices
        return Command(choices[rng.integers(len(choices))])

    simulator = Simulator(lanes, demand, rng)
    simulator.run_policy(policy, rng)
    totals = simulator.outcome(demand.time_after(0.25)).totals()
    expected = (2 * fill - 1) / (2 * fill) if empty_first else fill / (1 + fill)
    assert totals.relocations / (totals.served / 2) == pytest.approx(expected, abs=0.015)


def test_the_generator_keeps_to_its_settings():
    warehouse = Warehouse(columns=10, tiers=10)
    generator = DemandGenerator(fill=0.5, skus=20, skew=1, load=0.5, burst=4, turnovers=100)
    demand = generator.draw(np.random.default_rng(0), warehouse)
    retrievals = ~demand.is_storage
    assert (demand.stock.sum(), len(demand.sku_names), retrievals.sum()) == (200, 20, 20_000)
    shares = np.sort(np.bincount(demand.sku[retrievals]))[::-1] / 20_000
    assert shares[:3] == pytest.approx(np.array([1, 1 / 2, 1 / 3]) / 3.5977, abs=0.01)
    assert 20_000 / len(set(demand.time[retrievals])) == pytest.approx(4, rel=0.05)
    cycles_possible = demand.time[retrievals][-1] / lanes_of(warehouse).typical_seconds
    assert 20_000 / cycles_possible == pytest.approx(0.5, rel=0.05)
