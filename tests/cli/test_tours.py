"""The commands on a crane with several shuttles."""

import csv
import json

import pytest

import asrs_gym

# All at tier 1, so that a leg takes 1.15 / 4 s for each column. Crane 2 has one late request.
REQUESTS = """type,id,rack,column,tier,depth,release
storage,a,1,20,1,1,0
storage,b,2,40,1,1,0
retrieval,a,1,30,1,1,0
retrieval,=c,3,40,1,1,600
"""
TOTAL_TIME = 2 * 80 * 1.15 / 4 + 4 * 0.75


@pytest.fixture
def file(write):
    return write(REQUESTS)


def test_json_has_tours_and_a_bound(asrs, file, write, tmp_path):
    machine, out = write("shuttles = 2", "twin.toml"), tmp_path / "tours.json"
    result = asrs("solve", file, "--warehouse", machine, "--json", "--out", out).json
    assert (result["solver"], result["cycles"]) == ("tour-search", None)
    assert result["total_time"] == pytest.approx(TOTAL_TIME)
    assert 0.7 * result["cost"] < result["bound"] <= result["cost"] * (1 + 1e-9)
    first, second = result["tours"]
    assert sorted((stop["type"], stop["id"]) for stop in first["stops"]) == [
        ("retrieval", "a"),
        ("storage", "a"),
        ("storage", "b"),
    ]
    stops = [{"type": "retrieval", "id": "=c"}]
    assert second == {"crane": 2, "stops": stops, "start": 600, "end": pytest.approx(623.75)}
    assert json.loads(out.read_text()) == result
    assert asrs("solve", file, "--shuttles", 2, "--json", "--no-bound").json["bound"] is None


def test_with_one_shuttle_the_bound_is_the_optimum(asrs, file):
    best, first_come = (
        asrs("solve", file, "--json", "--solver", s).json for s in ("exact", "fcfs")
    )
    assert best["bound"] == best["cost"] == first_come["bound"] < first_come["cost"]
    assert len(best["tours"]) == len(best["cycles"]) == 3


def test_the_table_the_csv_and_the_plot(asrs, file, tmp_path):
    out, plot = tmp_path / "tours.csv", tmp_path / "tours.svg"
    ran = asrs("solve", file, "--shuttles", 2, "--solver", "greedy", "--out", out, "--plot", plot)
    assert "R =c" in ran.out and "gap to lower bound" in ran.out
    rows = list(csv.DictReader(out.read_text(encoding="utf-8-sig").splitlines()))
    assert [row["tour"] + row["stop"] for row in rows] == ["11", "12", "13", "21"]
    assert sum(float(row["tour_time"] or 0) for row in rows) == pytest.approx(TOTAL_TIME)
    assert (rows[3]["id"], rows[3]["start"], rows[3]["end"]) == ("'=c", "611.5", "612.25")
    assert "crane 2: 1 tour," in plot.read_text()


def test_a_set_takes_more_shuttles(asrs):
    arguments = "--set", "unequal-50", "--instances", 1, "--solvers", "greedy", "--json"
    (row,) = asrs("compare", *arguments, "--shuttles", 2).json
    (instance,) = asrs_gym.benchmark_set("unequal-50", 1, shuttles=2).instances
    assert (row["shuttles"], row["cost"]) == (2, asrs_gym.solve(instance, "greedy").cost)
    assert 0 < row["gap"] == pytest.approx(row["cost"] / row["bound"] - 1)


def test_refusals_name_the_cause(asrs, file, write):
    assert "for one shuttle" in asrs("reproduce", "--warehouse", write("shuttles=3", "w.toml")).err
    ran = asrs("solve", file, "--warehouse", write("locked_lanes=[[2, 40, 1]]", "w.toml"))
    assert ran.code == 2 and "locked_lanes" in ran.err and "row 3" in ran.err
    ran = asrs("solve", file, "--shuttles", 2, "--solver", "ppo")
    assert ran.code == 2 and "MultiShuttleASRS-v0" in ran.err
