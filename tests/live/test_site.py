"""Several aisles, the replay of a log's bins, and whether the cranes keep up."""

import csv
import warnings
from dataclasses import replace
from datetime import datetime

import gymnasium as gym
import numpy as np
import pytest

import asrs_gym
from asrs_gym import InputError, InputWarning, Pallet, Warehouse, make_demand, simulate, split_log

RACK = Warehouse(columns=4, tiers=3)  # holds 47 pallets
IN, OUT = True, False


def site_log(seed=0, aisles=3, turnovers=3, load=1.0):
    """Generated for one rack as large as all the aisles together."""
    generator = asrs_gym.DemandGenerator(skus=7, fill=0.8, turnovers=turnovers, load=load)
    return generator.draw(np.random.default_rng(seed), replace(RACK, columns=4 * aisles))


def aisle_of_rows(shares):
    return {row: aisle for aisle, share in shares.items() for row in share.rows.tolist()}


def test_every_request_goes_to_one_aisle_and_a_retrieval_to_its_pallets():
    log = site_log()
    shares = split_log(log, replace(RACK, aisles=3))
    aisle = aisle_of_rows(shares)
    assert sorted(aisle) == log.rows.tolist() and sum(map(len, shares.values())) == len(log)
    for storage, retrieval in zip(*log.requests_of_pallets(), strict=True):
        if storage >= 0 and retrieval >= 0:
            assert aisle[log.rows[storage]] == aisle[log.rows[retrieval]]
    counts = [dict(zip(own.sku_names, own.stock, strict=False)) for own in shares.values()]
    for sku, pallets in zip(log.sku_names, log.stock, strict=False):
        each = [own.get(sku, 0) for own in counts]
        assert sum(each) == pallets and max(each) - min(each) <= 1


def test_the_choice_of_an_aisle_sees_only_the_past():
    log, racks = site_log(), replace(RACK, aisles=3)
    with warnings.catch_warnings(action="ignore"):
        early = log.until(log.time_after(0.4))
    whole = aisle_of_rows(split_log(log, racks))
    assert aisle_of_rows(split_log(early, racks)).items() <= whole.items()


def test_a_site_is_filled_to_its_last_position_and_then_told_what_it_needs():
    def log(pallets):
        return make_demand(range(pallets), [IN] * pallets, [k % 5 for k in range(pallets)])

    assert [len(own) for own in split_log(log(94), replace(RACK, aisles=2)).values()] == [47, 47]
    for aisles in (None, 2):
        with pytest.raises(InputError, match="needs at least 3 aisles"):
            simulate(log(95), "nearest", warehouse=RACK, aisles=aisles)


def test_one_aisle_is_the_single_run_and_a_site_is_the_sum_of_its_aisles():
    one = site_log(aisles=1)
    simulator = asrs_gym.Scenario(demand=one, warehouse=RACK, rules=asrs_gym.Rules()).start_test(0)
    simulator.run_policy(asrs_gym.as_policy("nearest"), None)
    (row,) = simulate(one, "nearest", warehouse=RACK, aisles=1).rows()
    assert row["energy"] == simulator.outcome().totals().energy
    (site,) = simulate(site_log(), "nearest", warehouse=RACK, aisles=3).rows()
    shares = split_log(site_log(), replace(RACK, aisles=3)).values()
    apart = [simulate(own, "nearest", warehouse=RACK).rows()[0]["energy"] for own in shares]
    assert [crane["energy"] for crane in site["cranes"]] == apart
    assert site["energy"] == pytest.approx(sum(apart))


def test_named_aisles_are_followed_and_never_share_a_crane():
    log = make_demand([0, 0, 9, 99], [IN, IN, OUT, OUT], "aaaa", {"a": 1}, aisle=[1, 4, 4, 4])
    assert aisle_of_rows(split_log(log)) == {1: 1, 2: 4, 3: 4, 4: 4}
    (row,) = simulate(log, "nearest", warehouse=RACK).rows()
    assert [(own["aisle"], own["served"]) for own in row["cranes"]] == [(1, 1), (4, 3)]
    for refused in (
        lambda: asrs_gym.Simulator(asrs_gym.lanes_of(RACK), log, np.random.default_rng(0)),
        lambda: gym.make("DoubleDeepASRSLive-v0", demand=log),
        lambda: gym.make("DoubleDeepASRSLive-v1", demand=log),
        lambda: gym.make_vec("DoubleDeepASRSLive-v1", num_envs=2, demand=log),
    ):
        with pytest.raises(InputError, match="names 2 aisles"):
            refused()
    with pytest.raises(InputError, match="names aisle 4, but the warehouse has only 1"):
        simulate(log, "nearest", aisles=1)
    with pytest.warns(InputWarning, match="row 2 contradicting the rack: .* names an aisle"):
        split_log(make_demand([0, 9], [IN, OUT], "aa", aisle=[1, 2]))


def fed_back(path, stock, ids):
    """The cycles that `--out` wrote, as a log with bins."""
    rows = [
        (c, side)
        for c in csv.DictReader(path.open())
        for side in ("storage", "retrieval")
        if c[f"{side}_sku"]
    ]
    parts = "rack", "column", "tier", "depth"
    return make_demand(
        [float(c["start"]) for c, _ in rows],
        [side == "storage" for _, side in rows],
        [c[f"{side}_sku"] for c, side in rows],
        stock,
        pallet=[c[f"{side}_pallet"] for c, side in rows] if ids else None,
        position=[[int(c[f"{side}_{part}"]) for part in parts] for c, side in rows],
    )


@pytest.mark.parametrize("ids", [False, True])
@pytest.mark.parametrize("rotation", ["fifo", "loose"])
@pytest.mark.parametrize("policy", ["fcfs-random", "tuned"])
def test_a_runs_own_cycles_replay_to_the_same_energy(policy, rotation, ids, tmp_path):
    from asrs_gym.studies.live.exports import write_cycles

    drawn = site_log(aisles=2)
    places = [
        (r, c, t, d) for t in (1, 2, 3) for c in (1, 2, 3, 4) for r in (1, 2, 3, 4) for d in (2, 1)
    ]
    stock = [
        Pallet(sku=drawn.sku_names[sku], id=f"p{k}" * ids, position=places[k])
        for k, sku in enumerate(drawn.stock_skus)
    ]
    log = drawn.select(np.ones(len(drawn), bool), stock)
    first = simulate(log, policy, warehouse=RACK, rotation=rotation, from_day=0.01, due_seconds=300)
    write_cycles(first, tmp_path / "cycles.csv")
    again = fed_back(tmp_path / "cycles.csv", stock, ids)
    replay = simulate(again, ["nearest", "as-logged"], warehouse=RACK, from_day=0.01)
    (before,), (rival, after) = first.rows(), replay.rows()
    assert before["relocations"] > 10 and before["dual_share"] > 0 and before["aisles"] == 2
    for figure in ("energy", "cycles", "relocations"):
        assert after[figure] == pytest.approx(before[figure], rel=1e-7)
    assert rival["against"] == "as-logged" and after["replay"] and not after["hindsight"]


def test_stock_without_positions_stood_where_the_log_fetches_it_from():
    bins = [(1, 3, 2, 1), (2, 4, 3, 2), (1, 3, 2, 2), (1, 1, 1, 1)]
    log = make_demand(
        [0, 99, 199, 299], [OUT, OUT, OUT, IN], "abbc", {"a": 9, "b": 9}, position=bins
    )
    simulation = simulate(log, warehouse=RACK, policies=["as-logged"])
    cycles, lanes = simulation.outcomes["as-logged"][0].cycles, asrs_gym.lanes_of(RACK)
    visited = np.maximum(cycles["storage_lane"], cycles["retrieval_lane"])
    assert visited.tolist() == [lanes.lane_at(*own[:3]) for own in bins]
    assert (cycles["storage_depth"] + cycles["retrieval_depth"]).tolist() == [1, 2, 2, 1]


@pytest.mark.parametrize(
    ("kind", "place", "cause"),
    [
        (IN, (1, 1, 1, 1), "lane that is full"),
        (IN, (1, 2, 1, 2), "depth that is taken"),
        (IN, (1, 3, 1, 1), "front of an empty lane"),
        (OUT, (2, 3, 1, 2), "does not hold its pallet"),
        (IN, (1, 5, 1, 2), "outside the rack"),
    ],
)
def test_a_row_that_contradicts_the_rack_is_reported_and_still_served(kind, place, cause):
    bins = [(1, 1, 1, 2), (1, 1, 1, 1), (1, 2, 1, 2), place]
    log = make_demand([0, 99, 199, 299], [IN, IN, IN, kind], "aaaa", position=bins)
    with pytest.warns(InputWarning) as notes:
        (row,) = simulate(log, "as-logged", warehouse=RACK).rows()
    assert "row 4 contradicting the rack" in (note := str(notes[0].message)) and cause in note
    assert row["served"] == 4


@pytest.mark.parametrize("seed", range(12))
def test_any_bins_at_all_are_replayed_to_the_end(seed):
    rng, drawn = np.random.default_rng(seed), site_log(seed, aisles=1)
    bins = rng.integers([1, 1, 1, 0], [3, 5, 4, 3], (len(drawn), 4))
    bins[rng.random(len(drawn)) < 0.1] = 0
    with pytest.warns(InputWarning) as notes:
        (row,) = simulate(replace(drawn, position=bins), "as-logged", warehouse=RACK).rows()
    assert row["served"] == len(drawn)
    assert not any("cannot use the log's bin" in str(own.message) for own in notes)


def test_capacity_by_hand():
    # Three pallets at once and one in the third hour, each stored in the first lane with room.
    log = make_demand([0, 0, 0, 7200], [IN] * 4, "abcd")
    simulation = simulate(log, "closest-open", warehouse=RACK, due_seconds=20)
    (row,), cycles = simulation.rows(), simulation.outcomes["closest-open"][0].cycles
    assert (row["pallets_per_hour"], row["peak_pallets_per_hour"], row["longest_queue"]) == (
        2,
        3,
        2,
    )
    assert cycles["end"][1] < 20 < cycles["end"][2] and row["late_requests"] == 1
    assert row["max_wait_seconds"] == cycles["end"][1]
    assert row["energy_per_year"] == pytest.approx(row["energy"] * 365 * 12)
    assert row["money_per_year"] == pytest.approx(0.2 * row["energy_per_year"])
    assert not row["keeps_up"] and not row["overloaded"]


def test_growth_is_the_same_log_in_less_time_until_a_crane_is_overloaded():
    log = site_log(aisles=1, turnovers=20, load=0.4)

    def run(demand, **options):
        return simulate(demand, "fcfs-random", warehouse=RACK, **options)

    usual, grown = run(log, from_day=0.04), run(log, from_day=0.04, growth=4)
    by_hand = run(replace(log, time=log.time / 4), from_day=0.01)
    assert grown.runs == by_hand.runs and "4 times as fast" in grown.rows()[0]["measured"]
    assert usual.rows()[0]["keeps_up"] and "cannot keep up" not in str(usual)
    assert grown.rows()[0]["overloaded"] and "cannot keep up" in " ".join(str(grown).split())


def test_the_test_cycles_by_hand():
    # Without ramps, the lift takes 1.32 / 0.9 s a tier, and decides every move.
    crane = Warehouse(energy=asrs_gym.PaperEnergy(), handover_seconds=5)
    simulation = simulate(make_demand([0], [IN], "a"), "nearest", warehouse=crane)
    cycles, tier = simulation.scenarios[""]["test_cycles"], 1.32 / 0.9
    assert cycles["points"] == [[8, 20], [27, 6]]
    assert cycles["single"] == pytest.approx([26 * tier + 5 + fork for fork in (0.75, 1.5)])
    assert cycles["dual"] == pytest.approx([40 * tier + 10 + 2 * fork for fork in (0.75, 1.5)])


def test_each_point_of_the_front_is_the_run_with_that_due_time():
    log = site_log(load=0.2)
    options = {"policies": "tuned", "warehouse": RACK, "aisles": 3}
    own_times = replace(log, due=log.time + 30)
    (row,) = simulate(own_times, front_minutes=[60, 1], **options).rows()
    assert [point["due_seconds"] for point in row["front"]] == [60, 3600]
    for point in row["front"]:
        (alone,) = simulate(log, due_seconds=point["due_seconds"], **options).rows()
        assert point["energy_per_request"] == alone["energy_per_request"]
        assert point["mean_wait_seconds"] == alone["mean_wait_seconds"]


def test_the_report_answers_first_and_keeps_text_as_text(tmp_path):
    log = replace(site_log(load=0.3), epoch=datetime(2026, 3, 16), source="<i>log</i>")
    log = replace(log, aisle=np.where(np.arange(len(log)) == len(log) - 1, 2, 0))
    policies = {"<b>$old$</b>": "fcfs-random", "tuned": "tuned"}
    options = {"warehouse": RACK, "aisles": 3, "study": tmp_path, "notes": ["<script>read"]}
    simulation = simulate(log, policies, rotation="fifo", **options)
    page, saving = (tmp_path / "report.html").read_text(), simulation.rows()[1]["saving"]
    topics = "keep up?", f"tuned, saves {saving:.0%}", "read and assumed", "gap to bound"
    topics += "Load and queue", "What a promise costs", "before and after", '"terms">Terms'
    places = [page.index(topic) for topic in topics]
    assert places == sorted(places) and page.count("data:image/png") == 3
    assert "2026-03-16" in page and "shared conveyors are not modelled" in page
    assert not any(text in page for text in ("<b>$old", "<script", "<i>", "http://", "https://"))
    assert asrs_gym.load_study(tmp_path).rows() == simulation.rows()


def test_the_command_takes_a_sites_export(asrs, write, tmp_path):
    rows = "0,in,a,1,2,3,2\n0,in,a,3,1,1,2\n90,out,a,3,1,1,2\n99,out,a,1,4,3,2\n"
    log = write("time,type,sku,rack,column,tier,depth\n" + rows)
    words = "--policies", "nearest,as-logged", "--front", "none", "--study", tmp_path / "study"
    ran = asrs("simulate", log, *words, "--plot", tmp_path / "p.png")
    assert "saving over as-logged (replay)" in ran.out and "row 5 contradicting" in ran.err
    assert max(len(line) for line in ran.out.splitlines() if str(tmp_path) not in line) <= 80
    assert (tmp_path / "study" / "contradictions.csv").read_text().splitlines()[1].startswith("5,")
    plain = write("time,type,sku\n0,in,a\n", "plain.csv")
    assert "as-logged needs a log" in asrs("simulate", plain, "--policies", "as-logged").err
    assert "takes minutes" in asrs("simulate", plain, "--front", "soon").err
    assert "is for a log" in asrs("simulate", "--aisles", 2).err
