import csv
import os
import signal
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from helpers import ASRS, FIXTURES, start, wait_until

import asrs_gym
from asrs_baselines import GA
from asrs_gym import InputError, Stop, compare, load_study
from asrs_gym.batch.solver import as_solver
from asrs_gym.fingerprint import describe

INSTANCES = asrs_gym.random_instances([6, 9], 3)
QUICK = Stop(iterations=5)
GRID = [
    "compare",
    "--n",
    "30",
    "--instances",
    "12",
    "--solvers",
    "ga,woa",
    "--iterations",
    "1000",
    "--json",
]


def results(rows):
    return [{key: value for key, value in row.items() if key != "runtime"} for row in rows]


def without_runtime(study):
    return [replace(run, runtime=None) for run in study.runs]


@pytest.fixture(scope="module")
def grid_results():
    study = compare(asrs_gym.random_instances(30, 12), ["ga", "woa"], stop=Stop(iterations=1000))
    return results(run.row() for run in study.runs)


def saved(folder):
    return list(folder.glob("runs/0*.json"))


def test_the_grid_and_its_summary():
    study = compare(INSTANCES, ["fcfs", "exact", "ga"], seeds=2, seed=5, stop=QUICK)
    assert len(study.runs) == 36 and {run.seed for run in study.runs} == {5, 6}
    alone = asrs_gym.solve(INSTANCES[-1], "ga", seed=6, stop=QUICK)
    assert study.runs[-1].cost == alone.cost
    fcfs, exact, _ = study.summary("exact")[:3]
    gaps = [asrs_gym.solve(i, "fcfs").cost / asrs_gym.solve(i).cost - 1 for i in INSTANCES[:3]]
    assert (fcfs.group, fcfs.instances) == ("random-6", 3)
    assert fcfs.gap == fcfs.difference == pytest.approx(sum(gaps) / 3)
    assert (exact.gap, exact.gap_interval, exact.p_t) == (0, 0, None)


def test_failures_are_reported_and_the_rest_goes_on(tmp_path):
    solvers = {
        "raises": lambda i, rng: 1 / 0,
        "invalid": lambda i, rng: [(0, 0)] * i.n,
        "fcfs": "fcfs",
    }
    study = compare(INSTANCES[:2], solvers, out=tmp_path)
    errors = [(run.error or "").partition(":")[0] for run in study.runs]
    assert errors == ["ZeroDivisionError", "ScheduleError", ""] * 2
    assert "division by zero" in (tmp_path / "report.html").read_text()
    assert "nan" not in (tmp_path / "summary.csv").read_text()


def test_the_folder_opens_again_and_names_stay_text(tmp_path, paper):
    name = "=<script>alert(1)<script>$\\x{$"
    study = compare(replace(paper, name=name), {name: "ga", "_b": "fcfs"}, stop=QUICK, out=tmp_path)
    assert load_study(tmp_path) == study
    assert study.settings["format_version"] == 1 and "numpy" in study.settings["versions"][0]
    assert next(csv.DictReader((tmp_path / "results.csv").open()))["instance"] == f"'{name}"
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((tmp_path / "report.html").read_text())
    assert name in texts and not {"script", "link"} & {tag for tag, _ in tags}
    assert [a["src"][:14] for tag, a in tags if tag == "img"] == ["data:image/png"] * 3


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"stop": Stop(iterations=6)},
        {"solvers": [GA(population=9)]},
        {"instances": INSTANCES[1]},
    ],
)
def test_a_folder_from_other_settings_is_refused(tmp_path, change):
    settings = {"instances": INSTANCES[0], "solvers": GA(), "stop": QUICK, "out": tmp_path}
    before = compare(**settings)
    with pytest.raises(InputError, match=f"other settings: {next(iter(change))[:8]}"):
        compare(**settings | change)
    assert load_study(tmp_path) == before


@pytest.mark.parametrize(
    "source",
    [
        "lambda i, rng: sorted(i.storages, key=lambda r: r.tier_{})",
        "lambda i, rng, *, k={}: k",
        "lambda i, rng: [x + {} for x in i]",
        "(lambda table: lambda i, rng: table)([{{'k': (0, {})}}])",
        "type('Own', (), dict(solve=lambda self, i, rng, budget: {}))()",
    ],
)
def test_an_edited_solver_is_told_from_the_old_one(source):
    first, again, edited = (describe(as_solver(eval(source.format(k)))) for k in (1, 1, 2))
    assert first == again != edited


def test_a_folder_of_other_files_or_of_a_newer_format_is_refused(tmp_path, write):
    write("mine", "results.csv")
    with pytest.raises(InputError, match="holds other files"):
        compare(solvers=["fcfs"], out=tmp_path)
    write('{"format_version": 99}', "study.json")
    with pytest.raises(InputError, match="newer asrs-gym"):
        load_study(tmp_path)


def test_a_study_of_format_1_still_opens():
    study = load_study(FIXTURES / "study-v1")
    assert [(run.solver, round(run.total_time, 1)) for run in study.runs] == [
        ("fcfs", 1021.9),
        ("iwoa-dp", 923.1),
    ]
    assert study.summary()[0].gap == pytest.approx(0.107, abs=1e-3)
    assert (
        asrs_gym.Schedule(asrs_gym.paper_instance(), study.runs[1].pairs).cost == study.runs[1].cost
    )


@pytest.mark.parametrize(("how", "jobs"), [(signal.SIGKILL, 1), (signal.SIGINT, 2)])
def test_an_interrupted_study_resumes_to_the_same_results(tmp_path, asrs, grid_results, how, jobs):
    process = start(*ASRS, *GRID, "--out", tmp_path, "--jobs", jobs)
    wait_until(lambda: len(saved(tmp_path)) >= 3, process)
    os.killpg(process.pid, how)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    kept = {path: path.read_bytes() for path in saved(tmp_path)}
    assert len(kept) < 24
    assert results(asrs(*GRID, "--out", tmp_path).json) == grid_results
    assert all(path.read_bytes() == content for path, content in kept.items())


def test_workers_give_the_same_results_also_for_a_users_function():
    solvers = {
        "pso": "pso",
        "own": lambda instance, rng: list(enumerate(rng.permutation(instance.n))),
    }
    one, two = (compare(INSTANCES, solvers, stop=QUICK, jobs=jobs) for jobs in (1, 2))
    assert without_runtime(one) == without_runtime(two)


def test_a_study_shows_as_tables(paper):
    study = compare(paper, {"<b>\x1b": "fcfs", "最適": "exact"})
    lines = [line.split() for line in str(study).splitlines()]
    assert lines[1][:3] == ["solver", "time", "(s)"]
    assert [line[:2] for line in lines[3:]] == [["<b>\\x1b", "1021.9"], ["最適", "923.1"]]
    assert repr(study) == str(study)
    page = study._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and ">923.1</td>" in page
    assert "against exact" in str(compare(INSTANCES, ["fcfs", "exact"], against="exact"))
    for count in (0, 1):
        assert "unfinished" in str(replace(study, runs=study.runs[:count]))


def test_reproduce_puts_the_papers_figures_beside_ours(asrs):
    import safetensors  # noqa: F401 (without the rl extra, the agents are left out)

    code, out, _ = asrs("reproduce", "--instances", 2, "--iterations", 2, "--jobs", 1)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert any(line.startswith("fcfs 1021.9 1021.9 1.81e+10 1.81e+10") for line in lines)
    assert any(line.startswith("pso") and "1.65e+11" in line and "19.59%" in line for line in lines)
    for start_of_line in (
        "Table 6",
        "attention-sampled",
        "random orders with DP",
        "IWOA without DP",
    ):
        assert any(line.startswith(start_of_line) for line in lines)
