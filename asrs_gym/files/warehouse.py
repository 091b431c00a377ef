"""Warehouse files: TOML with the fields of `Warehouse`, and an optional [energy] table."""

from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from math import isfinite
from typing import Any, TypeVar

from asrs_gym.errors import InputError
from asrs_gym.files.tables.decoding import decode, parse_toml, unicode_encoding
from asrs_gym.files.tables.source import File, file_source
from asrs_gym.fingerprint import describe
from asrs_gym.model.energy import PaperEnergy
from asrs_gym.model.physics import PhysicalEnergy
from asrs_gym.model.warehouse import Warehouse, is_built_in
from asrs_gym.parameters import parameters_of

T = TypeVar("T", Warehouse, PaperEnergy, PhysicalEnergy)
_EXAMPLES = (
    'bin_width_m = 1.15, model = "paper", input_station = [0, 2] or locked_lanes = [[1, 5, 3]]'
)
_ENERGY_MODELS: dict[str, Any] = {"paper": PaperEnergy, "physical": PhysicalEnergy}


def read_warehouse(path: File) -> Warehouse:
    """Read a warehouse file. What it leaves out keeps its default.

    Args:
        path: A TOML file, by its path or open. Its keys are the arguments of `Warehouse` and of
            its energy model.

    Returns:
        The warehouse.

    Raises:
        InputError: The file cannot be read, a key is unknown, or a value is out of range.
    """
    source = file_source(path, "warehouse")
    name, data = source.name, source.read()
    # Only comments can be outside ASCII, so any code page reads the same.
    text = decode(name, data, unicode_encoding(data) or "latin-1")
    values = parse_toml(name, text, _EXAMPLES)
    try:
        if "energy" in values:
            values["energy"] = _energy_model(values["energy"])
        return _build(Warehouse, values, "")
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def describe_warehouse(warehouse: Warehouse) -> dict[str, Any]:
    """Every parameter, as JSON can hold it, for the settings of a study or a training run.

    With a class of a user's, the key `fingerprint` stands for its code and all its attributes.

    Args:
        warehouse: The warehouse to describe.

    Returns:
        The values by name, with those of the energy model under `energy`.
    """
    values = {name: _listed(value) for name, value in parameters_of(warehouse).items()}
    if (energy := values.pop("energy")) is not None:
        names = {model: name for name, model in _ENERGY_MODELS.items()}
        parameters = parameters_of(energy) if is_dataclass(energy) else {}
        values["energy"] = {"model": names.get(type(energy), type(energy).__name__), **parameters}
    if is_built_in(warehouse):
        return values
    if energy is not None:
        attributes = getattr(energy, "__dict__", {}).items()
        public = {name: value for name, value in attributes if not name.startswith("_")}
        values["energy"] = _readable(public | values["energy"])
    shown = _readable(values) | ({} if energy is None else {"energy": values["energy"]})
    return shown | {"fingerprint": describe(warehouse)}


def _listed(value: Any) -> Any:
    """Tuples come back from JSON as lists, and stored settings must equal those of a new run."""
    return [_listed(item) for item in value] if type(value) is tuple else value


def _readable(values: dict[str, Any]) -> dict[str, Any]:
    """The values that JSON holds as they are."""
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, int | str | None) or (isinstance(value, float) and isfinite(value))
    }


def _energy_model(values: Any) -> Any:
    name = values.pop("model", None) if isinstance(values, dict) else None
    if not isinstance(name, str) or name.strip().lower() not in _ENERGY_MODELS:
        found = "" if name is None else f", not {name!r}"
        raise InputError(f'the table [energy] needs model = "paper" or model = "physical"{found}')
    return _build(_ENERGY_MODELS[name.strip().lower()], values, " in [energy]")


def _build(kind: type[T], values: dict[str, Any], where: str) -> T:
    known = [field.name for field in fields(kind)]
    for key in values:
        if key not in known:
            close = get_close_matches(key.lower(), known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            if where and key in Warehouse.__dataclass_fields__:
                hint = "move it above the line [energy]"
            raise InputError(f"unknown key {key!r}{where}; {hint}")
    return kind(**values)
