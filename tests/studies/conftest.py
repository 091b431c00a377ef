import importlib
import sys

import pytest
from user_code import SHIFTED


@pytest.fixture(scope="module")
def code_folder(tmp_path_factory):
    """One folder for all tests, so that they meet the workers that earlier ones have used."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder := tmp_path_factory.mktemp("code"))
        for name in ("site-packages", "elsewhere"):
            (folder / name).mkdir()
            patch.syspath_prepend(folder / name)
        patch.setattr(sys, "dont_write_bytecode", True)
        patch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        yield folder


@pytest.fixture
def module(code_folder, monkeypatch):
    """Write a module, and import it or reload it."""
    names = set()

    def write(name, source, load=True, folder=""):
        monkeypatch.delenv("PYTEST_CURRENT_TEST", False)  # a new environment starts new workers
        path = code_folder / folder / f"{name.replace('.', '/')}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(source + SHIFTED)
        importlib.invalidate_caches()
        names.update([name, name.partition(".")[0]])
        if load and name in sys.modules:
            return importlib.reload(sys.modules[name])
        return importlib.import_module(name) if load else None

    yield write
    for name in names:
        sys.modules.pop(name, None)
