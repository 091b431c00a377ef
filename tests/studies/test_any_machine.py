"""What `asrs simulate` prints and writes for a plant with every key and column."""

import csv
import json
import shutil
from dataclasses import replace

import pytest
from helpers import FIXTURES
from live.plain import TINY, script

from asrs_gym import InputError, InputWarning, Move, Pallet, load_study, simulate
from asrs_gym.studies.live.exports import write_cycles, write_moves

COLUMNS = "policy start end action place rack column tier depth pallet energy".split()  # noqa: SIM905
PLANT = """
columns = 3
tiers = 2
depths = 3
shuttles = 2
input_station = [0, 1]
output_station = [4, 0]
conveyor_places = 1
tier_clearance_m = [2.0, 1.2]
locked_lanes = [[1, 1, 1], [3, 1, 1], [4, 1, 1]]
"""
LOG = """time,type,sku,pallet,aisle,height,batch,expiry,announced
100,in,a,=1+1,1,1.9,x,9000,0
100,in,a,p2,1,1.0,y,5000,0
100,in,b,p3,2,1.8,z,7000,50
4000,out,a,,,,,,3000
4100,out,b,,,,,,
"""
STOCK = "sku,pallet,height,locked,aisle\nb,held,1.0,yes,2\n"


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def scripted(*steps):
    moves = iter(steps)
    return {"moves": lambda aisle, rng: Move(*next(moves))}


def test_the_moves_of_one_run_by_hand(tmp_path):
    # Columns are 10 s apart, the fork takes 0.75 s for each depth, and energy is seconds.
    stock = [Pallet(sku="B", id="b", position=(2, 2, 1, 2))]
    log, rack = script("+A -B +C:c", [0, 0, 1000], stock), replace(TINY, output_station=[3, 0])
    write_moves(simulate(log, "closest-open", warehouse=rack), tmp_path / "m.csv")
    header, *rows = (tmp_path / "m.csv").read_text().splitlines()
    assert header.split(",") == COLUMNS
    assert [row.removeprefix("closest-open,") for row in rows[:5]] == [
        "0.0,0.0,take,input,,,,,#1,0.0",
        "0.0,11.5,put,lane,1,1,1,2,#1,11.5",
        "11.5,23.0,take,lane,2,2,1,2,b,11.5",
        "23.0,33.0,put,output,,,,,b,10.0",
        "1000.0,1030.0,take,input,,,,,c,30.0",
    ]
    assert rows[-1].split(",")[3:] == ["go", "input", "", "", "", "", "", "10.0"]


def test_the_command_runs_a_plant_with_every_key_and_column(asrs, write, tmp_path):
    words = "simulate", write(LOG), "--stock", write(STOCK, "stock.csv"), "--rotation", "batch"
    words += "--warehouse", write(PLANT, "plant.toml"), "--policies", "closest-open"
    files = "--moves", tmp_path / "m.csv", "--study", tmp_path / "study", "--front", "none"
    (row,) = asrs(*words, *files, "--json").json
    moves = rows_of(tmp_path / "m.csv")
    assert list(moves[0]) == [*COLUMNS, "aisle"]
    stored = {m["pallet"]: m for m in moves if (m["action"], m["place"]) == ("put", "lane")}
    assert stored["'=1+1"]["tier"] == stored["p3"]["tier"] == "1"
    assert stored["p3"]["rack"] in "34" and stored["p3"]["column"] != "1"
    assert [m["pallet"] for m in moves if m["place"] == "output"] == ["p2", "p3"]
    assert (row["served"], row["bound_kwh"], row["gap"]) == (5, None, None)
    page = " ".join((tmp_path / "study" / "report.html").read_text().split())
    for words in (
        "3 pallets deep",
        "has 2 shuttles",
        "output station at column 4, tier 0",
        "1.2 m in 1 tier, 2 m in 1 tier",
        "take no pallet: 3.",
        "never leave: 1.",
        "batch that expires first",
        "held up (h)",
    ):
        assert words in page
    assert "I/O station" not in page


def test_the_files_are_checked_before_the_run(asrs, write, tmp_path):
    log, same = write(LOG), tmp_path / "same.csv"
    for words, cause in (
        (("--moves", tmp_path / "m.txt"), "must end in .csv"),
        (("--moves", log), "is also an input"),
        (("--moves", same, "--out", same), "a file of their own"),
    ):
        ran = asrs("simulate", log, "--policies", "no-such", *words)
        assert ran.code == 2 and cause in ran.err


def test_the_cycles_list_every_request_of_a_trip_and_count_its_energy_once(tmp_path):
    stock = [Pallet(sku=sku, position=(1, 2, 1, depth)) for sku, depth in (("C", 1), ("D", 2))]
    steps = [("take", "input")] * 2 + [("put", 0), ("put", 2)]
    steps += [("take", 1, None, 0)] * 2 + [("put", "output")] * 2
    log, twin = script("+A +B -C -D", stock=stock), replace(TINY, shuttles=2)
    simulation = simulate(log, scripted(*steps), warehouse=twin, rotation="fifo")
    write_cycles(simulation, tmp_path / "c.csv")
    rows = rows_of(tmp_path / "c.csv")
    names = "storage_sku", "storage_rack", "retrieval_sku", "retrieval_depth", "continued"
    assert [[row[name] for name in names] for row in rows] == [
        ["A", "1", "C", "1", "0"],
        ["B", "2", "", "", "1"],
        ["", "", "D", "2", "1"],
    ]
    assert sum(float(row["travel"]) for row in rows) == 40
    assert simulation.rows()[0]["dual_share"] == 1


def test_a_crane_that_holds_up_its_senders_does_not_keep_up():
    short = replace(TINY, conveyor_places=1, handover_seconds=4)
    simulation = simulate(script("+A +B +C"), "closest-open", warehouse=short)
    (row,) = simulation.rows()  # B moves up after 4 s, and C a cycle of 25.5 s later
    assert row["held_up_hours"] == pytest.approx((4 + 29.5) / 3600)
    assert (row["held_up_requests"], row["late_requests"], row["keeps_up"]) == (2, 0, False)
    assert "66.7% of its pallets wait upstream" in " ".join(str(simulation).split())
    roomy = simulate(script("+A +B +C"), "closest-open", warehouse=TINY)
    assert roomy.rows()[0]["held_up_hours"] == 0 and "held up" not in str(roomy)


def test_moves_in_spare_time_do_not_overload_a_crane():
    def restless(aisle, rng):
        if aisle.aboard["pallet"][0] >= 0:
            return Move("put", 0)
        return Move("take", "input") if aisle.can_store else Move("go", int(aisle.place != 1))

    slow = replace(TINY, bin_width_m=400)
    simulation = simulate(script("+A +B", [0, 4000]), [restless], warehouse=slow)
    (row,), (run,) = simulation.rows(), simulation.runs
    assert row["utilisation"] == 1 and run.totals.busy_seconds > 1.01 * 4000
    assert row["keeps_up"] and not row["overloaded"]
    assert run.series["hours"]["busy"][0] == pytest.approx(3600, abs=100)


def test_the_test_cycles_run_between_the_real_stations():
    rack = replace(TINY, columns=15, depths=1, input_station=[0, 1], output_station=[16, 1])
    cycles = simulate(script("+A"), "closest-open", warehouse=rack).scenarios[""]["test_cycles"]
    assert cycles["points"] == [[3, 1], [10, 1]]
    assert cycles["single"] == pytest.approx([2 * (30 + 100 + 130 + 60) / 4 + 0.75])
    assert cycles["dual"] == pytest.approx([30 + 70 + 60 + 160 + 1.5])


class Choosy:
    def refusal(self, scenario):
        return "it needs two depths" if scenario.lanes.warehouse.depths != 2 else None

    def __call__(self, aisle, rng):
        raise AssertionError("it was run")


def test_a_policy_that_refuses_is_an_error_if_named_and_left_out_if_a_default(monkeypatch):
    options = {"demand": script("+A"), "warehouse": replace(TINY, depths=1)}
    with pytest.raises(InputError, match="'Choosy' cannot run here: it needs two depths"):
        simulate(policies=["closest-open", Choosy()], **options)
    monkeypatch.setattr("asrs_gym.studies.live.simulate.DEFAULT_POLICIES", (Choosy(), "nearest"))
    with pytest.warns(InputWarning, match="left out Choosy: it needs two depths"):
        assert simulate(**options).policies == ["nearest"]


def test_nearest_move_is_a_default_only_beyond_the_papers_machine(monkeypatch):
    monkeypatch.setattr("asrs_gym.studies.live.simulate.DEFAULT_POLICIES", ("nearest",))
    assert simulate(script("+A"), warehouse=TINY).policies == ["nearest"]
    twin = replace(TINY, shuttles=2)
    assert simulate(script("+A"), warehouse=twin).policies == ["nearest", "nearest-move"]


def short_conveyor_study(folder):
    rack = replace(TINY, depths=3, conveyor_places=1, handover_seconds=4, locked_lanes=[(3, 1, 1)])
    log = script("+A +B +C +D -A", aisle=[1, 1, 1, 2, 1])
    return simulate(log, "closest-open", warehouse=rack, front_minutes=[], study=folder)


@pytest.mark.filterwarnings("ignore:.*other library versions")
def test_a_study_of_format_2_opens_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr("asrs_gym.studies.live.report.write_site_report", lambda *_: None)
    folder = shutil.copytree(FIXTURES / "live-study-v2", tmp_path / "study")
    assert json.loads((folder / "study.json").read_text())["format_version"] == 2
    (saved,), (summary,) = load_study(folder).rows(), rows_of(folder / "summary.csv")
    assert saved["held_up_hours"] == float(summary["held_up_hours"]) > 0
    (folder / "runs" / "000000.json").unlink()
    (resumed,) = short_conveyor_study(folder).rows()
    for key in ("energy", "held_up_hours", "held_up_requests", "dual_share"):
        assert resumed[key] == pytest.approx(saved[key])
