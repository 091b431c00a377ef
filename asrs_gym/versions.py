"""The versions that a result may depend on."""

import hashlib
import platform
import sys
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

_LIBRARIES = ("asrs-gym", "gymnasium", "numpy", "scipy", "numba", "torch", "stable-baselines3")
_OURS = ("asrs_gym", "asrs_baselines", "asrs_agents")
_LISTED = {*_OURS, "sb3_contrib", *(name.replace("-", "_") for name in _LIBRARIES)}
_COMPILERS = ("_cython_", "pybind11_builtins")  # the homes of compiled functions' types
_LARGEST_READ_BYTES = 20_000_000


def library_versions() -> dict[str, str]:
    """The versions that a result may depend on, for a run's record.

    Returns:
        The version of Python and of each main library that is installed, by name.
    """
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def is_ours(module: str | None) -> bool:
    """Whether a module belongs to asrs-gym."""
    return (module or "").partition(".")[0] in _OURS


def is_users(module: str | None) -> bool:
    """Whether a module is Python that is edited where it lies: a script, notebook or checkout."""
    package = (module or "").partition(".")[0]
    if package in _LISTED or is_standard(package) or package.startswith(_COMPILERS):
        return False
    files = (_file_of(module or ""), _file_of(package))
    if package != "__main__" and files[0].endswith(tuple(EXTENSION_SUFFIXES)):
        return False
    folders = "".join(files) or "".join(getattr(sys.modules.get(package), "__path__", ()))
    return package == "__main__" or not ("site-packages" in folders or "dist-packages" in folders)


def is_installed(module: str | None) -> bool:
    """Whether a module is of an installed package whose version a record does not list."""
    package = (module or "").partition(".")[0]
    known = package in _LISTED or is_standard(package) or package.startswith(_COMPILERS)
    return not known and not is_users(module)


def stamp_of_package(package: str) -> str:
    """A digest of an imported package's code. It is empty where `library_versions` says enough."""
    if package in _LISTED or is_standard(package):
        return ""
    folders = getattr(sys.modules.get(package), "__path__", ())
    files = [file for folder in folders for file in sorted(Path(folder).rglob("*"))]
    checksum = hashlib.sha256()
    for file in files or [Path(_file_of(package))]:
        if file.name.endswith((".py", *EXTENSION_SUFFIXES)):
            size = file.stat().st_size
            checksum.update(file.read_bytes() if size < _LARGEST_READ_BYTES else b"%d" % size)
    return checksum.hexdigest()[:16]


def is_standard(package: str) -> bool:
    """Whether a package comes with Python, and is not a user's file with the name of one."""
    file = _file_of(package)
    return package in sys.stdlib_module_names and (not file or file.startswith(sys.base_prefix))


def _file_of(module: str) -> str:
    return getattr(sys.modules.get(module), "__file__", None) or ""
