"""Records a release's folder in tests/fixtures, with that release's own code.

    cd tests && RELEASE/bin/python -m release.record

RELEASE is a virtual environment that holds one of the commits in `pins.COMMITS`. A file of pins
that exists is never written again.
"""

import contextlib
import inspect
import json
import pickle
import pkgutil
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from functools import partial
from importlib import import_module
from pathlib import Path

import gymnasium as gym
from release import interface
from release.first.behaviour import episode
from release.pins import COMMITS, FIXTURES, SOURCE, load_release
from sb3_contrib import MaskablePPO

import asrs_agents
from asrs_agents.weights_file import read_weights, write_weights

NOT_MADE_BY_USERS = ("Aisle", "Lanes", "Rents", "Simulation")  # so their arguments may change


def write_pins(path, pins):
    """One line for each pin, with numbers to ten digits."""
    text = json.dumps(pins, default=lambda value: value.tolist())
    rounded = json.loads(text, parse_float=lambda digits: float(f"{float(digits):.10g}"))
    compact = partial(json.dumps, separators=(",", ":"))
    lines = (f"{compact(key)}: {compact(value)}" for key, value in rounded.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def results(programs):
    return {name: program() for name, program in programs.items()}


def modules():
    """The classes that each module defines, since a pickle names a class by its module."""
    pins = {}
    for package in map(import_module, ("asrs_gym", "asrs_baselines", "asrs_agents")):
        inner = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in (package.__name__, *(found.name for found in inner)):
            if not name.endswith("__main__"):
                classes = filter(inspect.isclass, vars(import_module(name)).values())
                pins[name] = sorted({c.__name__ for c in classes if c.__module__ == name})
    return pins


def public_names(release):
    """Each public name's arguments, and those of its members that are documented."""
    pages = [*SOURCE.glob("docs/**/*.md"), *SOURCE.glob("examples/*.py"), SOURCE / "README.md"]
    mentioned = set(re.findall(r"[`.](\w+)", " ".join(page.read_text() for page in pages)))
    paths = [f"{each}:{name}" for each in release.packages for name in import_module(each).__all__]
    pins = {}
    for path in (*paths, *release.environments):
        found, pins[path] = interface.find(path), {}
        with contextlib.suppress(TypeError, ValueError):  # constants and exceptions have none
            if path.partition(":")[2] not in NOT_MADE_BY_USERS:
                pins[path]["arguments"] = interface.arguments(found)
        if isinstance(found, type):
            documented = mentioned | set(re.findall(r"(\w+): ", found.__doc__ or ""))
            names = sorted(documented & set(interface.members(found)) - {"state"})
            methods = [name for name in names if inspect.isfunction(getattr(found, name, None))]
            pins[path]["members"] = names
            pins[path]["methods"] = {m: interface.arguments(getattr(found, m)) for m in methods}
    return pins


def commands(release):
    pins = {command: {"flags": interface.flags(command)} for command in release.commands}
    for name, (words, out) in release.outputs.items():
        with tempfile.TemporaryDirectory() as folder:
            pins[name] = pins.get(name, {}) | interface.output(words, out, Path(folder))
    return pins


def pickles(release):
    pins = {}
    with zipfile.ZipFile(release.folder / "pickles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, (make, use) in release.pickles.items():
            archive.writestr(name, content := pickle.dumps(make()))
            pins[name] = use(pickle.loads(content))
    return pins


def stored(release):
    pins = {"specs": {}}
    for name, make in release.specs.items():
        (release.folder / f"spec-{name}.json").write_text(make().to_json() + "\n")
        pins["specs"][name] = episode(gym.make(make()), steps=3)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, model in release.models.items():
            pins[name] = saved_model(model, release.folder)
        for name, words in release.studies.items():
            pins[name] = interrupted_study(words, Path(name), release.folder)
        for name, (words, steps) in release.runs.items():
            pins[name] = training_run(words, steps, Path(name), release.folder)
    return pins


def saved_model(model, folder):
    policy = getattr(asrs_agents, model.policy)
    trained = MaskablePPO(policy, model.env(), n_steps=64, batch_size=32, seed=0).learn(256)
    trained.save(model.file)
    with (
        zipfile.ZipFile(model.file) as whole,
        zipfile.ZipFile(folder / model.file, "w", zipfile.ZIP_DEFLATED) as kept,
    ):
        for name in sorted(set(whole.namelist()) - {"system_info.txt"}):
            kept.writestr(name, whole.read(name))
    return model.use(trained)


def interrupted_study(words, study, folder):
    """Keep what a study needs in order to resume, but for every third run."""
    rows = interface.study(words, study)
    (folder / study / "runs").mkdir(parents=True)
    runs = sorted(study.glob("runs/*.json"))
    for path in (study / "study.json", *set(runs) - set(runs[1::3])):
        shutil.copy(path, folder / path)
    return rows


def training_run(words, steps, run, folder):
    """Keep the checkpoint, from which the rest of a run's folder is written again."""
    record = interface.train(words, steps, run)
    checkpoint = read_weights(run / "checkpoint.safetensors")
    checkpoint.record["command"] = re.sub(rf"{FIXTURES}/[^/]+/", "", record["command"])
    write_weights(folder / run / "checkpoint.safetensors", checkpoint)
    return {"steps": record["steps"], "curve": record["curve"]}


def main():
    git = ["git", "-C", SOURCE, "rev-parse", "HEAD"]
    head = subprocess.run(git, capture_output=True, text=True).stdout
    names = [name for name, commit in COMMITS.items() if head.startswith(commit)]
    if not names:
        sys.exit("This Python does not hold a release.")
    release = load_release(names[0])
    if not release.folder.exists():
        release.folder.mkdir()
        release.write_inputs()
    parts = {name: partial(results, programs) for name, programs in release.programs.items()}
    parts |= {"modules": modules, "names": partial(public_names, release)}
    parts |= {part.__name__: partial(part, release) for part in (commands, pickles, stored)}
    for name, record in parts.items():
        if not (path := release.folder / f"{name}.json").exists():
            write_pins(path, record())


if __name__ == "__main__":
    main()
