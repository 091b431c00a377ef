"""The names, arguments, flags and keys of each release are still there. More may join them."""

from importlib import import_module
from pathlib import Path

from release import interface
from release.pins import for_each

NEVER_STORED = set(Path(__file__).with_name("never_stored.txt").read_text().splitlines())


def assert_takes(function, then):
    now = interface.arguments(function)
    assert now["positional"][: len(then["positional"])] == then["positional"]
    assert set(then["named"]) <= set(now["named"])
    assert set(now["required"]) <= set(then["required"])


@for_each(lambda release: release.pins("names"))
def test_public_names(release, name):
    found, pin = interface.find(name), release.pins("names")[name]
    if "members" in pin:
        assert set(pin["members"]) <= {*interface.members(found), *dir(found)}
    if "arguments" in pin:
        assert_takes(found, pin["arguments"])
    for method, then in pin.get("methods", {}).items():
        assert_takes(getattr(found, method), then)


@for_each(lambda release: [name for name in release.pins("modules") if name not in NEVER_STORED])
def test_a_module_and_its_classes_load_by_their_released_path(release, name):
    """As a pickle loads them. asrs_gym/compat/paths.py keeps the paths of what has moved."""
    module = import_module(name)
    kept = [kind for kind in release.pins("modules")[name] if f"{name}:{kind}" not in NEVER_STORED]
    assert [kind for kind in kept if not isinstance(getattr(module, kind, None), type)] == []


@for_each(lambda release: release.commands)
def test_flags(release, name):
    assert set(release.pins("commands")[name]["flags"]) <= set(interface.flags(name))


@for_each(lambda release: release.outputs)
def test_json_keys_and_csv_columns(release, name, tmp_path):
    now, then = interface.output(*release.outputs[name], tmp_path), release.pins("commands")[name]
    assert set(then["keys"]) <= set(now["keys"])
    for file, columns in then["columns"].items():
        assert set(columns) <= set(now["columns"][file])
