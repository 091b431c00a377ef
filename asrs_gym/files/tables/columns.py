"""The columns of each kind of table, and the names by which they are found without a mapping."""

import re
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property


@dataclass(frozen=True)
class Column:
    """A column that we can use. Names are in lower case, without spaces or punctuation."""

    name: str
    aliases: str = ""  # other names; the earlier ones win
    like: str = ""  # patterns for further names, which come last

    @cached_property
    def names(self) -> list[str]:
        return [self.name.replace("_", ""), *self.aliases.split()]

    @cached_property
    def patterns(self) -> list[re.Pattern[str]]:
        return [re.compile(pattern) for pattern in self.like.split()]

    def rank(self, name: str) -> int | None:
        """How far down this column's names and patterns a name is, or None if it is not one."""
        if name in self.names:
            return self.names.index(name)
        fitting = (k for k, pattern in enumerate(self.patterns) if pattern.fullmatch(name))
        return next((len(self.names) + k for k in fitting), None)


@dataclass(frozen=True)
class Need:
    """Something that a table must say: by one of its usual columns, or else by several others."""

    usual: str
    otherwise: str = ""  # alternatives, each of columns joined by +

    @property
    def name(self) -> str:
        return self.usual.split()[0]

    def score(self, found: Container[str]) -> int:
        if any(name in found for name in self.usual.split()):
            return 2
        return any(all(name in found for name in way.split("+")) for way in self.otherwise.split())


@dataclass(frozen=True, eq=False)
class Kind:
    """Requests, a log, or a stock."""

    name: str
    needs: tuple[Need, ...]
    columns: tuple[Column, ...]
    details: tuple[Column, ...] = ()  # looked for last, and read by logs/details.py

    def missing(self, found: Container[str]) -> list[str]:
        """The needs that these columns leave open."""
        return [need.name for need in self.needs if not need.score(found)]


SUMMED = ("pallets", "quantity", "quantity_in", "quantity_out", "mass")  # what a total adds up
_IN_UNIT = "(in)?(ms|millis|milliseconds|s|secs?|seconds|mins?|minutes|h|hours|utc|local)?"
_IN_MASS = "(in)?(kgs?|g|t|to|tons?|tonnes?|lbs?|pounds)?"
_NUMBER = "(id|no|nr|number|nummer|code)"
_NOT_THE_DAY = "due|exp|best|shelf|manuf|produc|updat|validat|mhd|verfall"
_PALLET_ID = (
    rf"sscc(18)?{_NUMBER}? (pallet|palette|paletten|lpn|lp|hu|su|tu){_NUMBER} "
    rf"(licen[sc]eplate|handlingunit|storageunit|loadunit|ladeeinheit){_NUMBER}? lpn|hu|nve|pallet"
)
_WHEN = (
    rf"(time|timestamp|unix|unixtime|epoch){_IN_UNIT} zeitpunkt|zeitstempel|uhrzeit|zeit "
    "timeof(entry|day)|clock(time)?|dateandtime "
    "(entry|posting|event|movement|transaction|creation|request)(time|timestamp|datetime) "
    "(created|posted|requested)(at|on|time)?"
)

_TYPE = Column(
    "type",
    "requesttype kind direction operation movement action event",
    "inout|richtung (movement|move|transaction|operation|task|event)type bewegung(sart)?",
)
_SKU = Column(
    "sku",
    "skuid article item product material",
    f"(sku|article|item|product|material|part|artikel){_NUMBER} artikel",
)
_DATE = Column("date", "day", f"(?!.*({_NOT_THE_DAY})).*(date(?!(and)?time)|datum).*")
_ZONE = Column("time_zone", "tz utcoffset")
_PALLETS = Column("pallets", like="(numberof|noof|nr|anzahl)?(pallets|paletten)|pallet(count|qty)")
_QUANTITY = Column(
    "quantity",
    "qty count",
    "menge|anzahl pieces|pcs|cases|cartons|units (qty|quantity)(in)?(pcs|pieces|ea|cases|done)",
)
_UNIT = Column("unit", "uom unitofmeasure", "(base|stock|quantity|qty)(unit|uom) (mengen)?einheit")
_MASS = Column(
    "mass",
    "masskg weight weightkg kg",
    f"(gross|brutto|pallet|load|total)(weight|wt|mass|gewicht){_IN_MASS} "
    f"(net|netto)?(weight|wt|mass|gewicht){_IN_MASS} lbs?",
)
_MASS_UNIT = Column("mass_unit", like="(weight|wt)(unit|uom)|unitofweight|gewichtseinheit")
_STATUS = (
    Column("status", like="state"),
    Column("cancelled", like="(is)?(cancell?ed|deleted|void(ed)?)|storn(o|iert)"),
)
_POSITION = (
    Column("rack", "r", f"(rack|regal){_NUMBER}?"),
    Column("column", "x col bay", "spalte"),
    Column("tier", "y level", "ebene"),
    Column("depth", "z", "tiefe"),
    Column("aisle", like=f"(aisle|gasse|gang){_NUMBER}? crane{_NUMBER}?"),
    Column("side", like="seite"),
    Column(
        "location", like=f"(storage)?bin{_NUMBER}?|lagerplatz (location|position|slot)(id|code)?"
    ),
)
_ROUTE = (
    Column("from", like="(from|source|src)(location|loc|bin)|source|von"),
    Column("to", like="(to|destination|dest|target)(location|loc|bin)|destination|nach"),
)
_LOAD = (
    _PALLETS,
    _UNIT,
    Column("pieces_per_pallet", like="(qty|quantity|units|pcs|cases)perpallet"),
    Column("pallet", "palletid", _PALLET_ID),
    _MASS,
    _MASS_UNIT,
)
_IN_LENGTH = "(in)?(m|cm|mm|in|inch|inches|ft|feet|metres|meters)?"
_DETAILS = (
    Column("height_unit", like="heightuom|unitofheight"),
    Column("height", like=f"(load|pallet|paletten)?(height|höhe|hoehe){_IN_LENGTH}"),
    Column("batch", like=f"(batch|lot|chargen?){_NUMBER}?"),
    Column(
        "expiry",
        like=f"(expiry|expiration|expires|exp|bestbefore|useby)(date|at|on|time)?{_IN_UNIT} "
        "bbd|sled|sledbbd|mhd|verfalls?datum",
    ),
)

REQUESTS = Kind(
    "requests",
    (
        Need("type", "from+to"),
        Need("rack", "side location from+to"),
        *(Need(name, "location from+to") for name in ("column", "tier", "depth")),
    ),
    (
        _TYPE,
        *_POSITION,
        *_ROUTE,
        Column("id", "requestid request palletid", _PALLET_ID),
        Column(
            "release",
            "releasetime releases released releasedat arrival arrivaltime time timestamp",
            f"(release|arrival){_IN_UNIT} datetime {_WHEN}",
        ),
        replace(_DATE, aliases="releasedate day"),
        _ZONE,
        _MASS,
        _MASS_UNIT,
        _UNIT,
        replace(_QUANTITY, aliases="qty pallets count"),
        *_STATUS,
    ),
)
LOG = Kind(
    "log",
    (
        Need("time date"),
        Need("type", "from+to quantity_in+quantity_out quantity pallets"),
        Need("sku"),
    ),
    (
        Column("time", "times timestamp datetime arrival arrivaltime seconds", _WHEN),
        Column("due", "duetime deadline", f"due(at|by|datetime|{_IN_UNIT})"),
        Column("due_date", like="dueday"),
        _DATE,
        _ZONE,
        _TYPE,
        _SKU,
        _QUANTITY,
        Column("quantity_in", "qtyin inqty inquantity"),
        Column("quantity_out", "qtyout outqty outquantity"),
        *_LOAD,
        *_POSITION,
        *_ROUTE,
        *_STATUS,
    ),
    (*_DETAILS, Column("announced", like=f"announced(at|on|time)?{_IN_UNIT}")),
)
STOCK = Kind(
    "stock",
    (Need("sku"), Need("pallets quantity", "pallet location column+tier")),
    (
        _SKU,
        replace(_QUANTITY, aliases="qty count stock", like=f"{_QUANTITY.like} onhand|bestand"),
        *_LOAD,
        *_POSITION,
        Column("arrival", like="(arrival|arrived|received|receipt|stored|gr)(at|on|date|time)?"),
    ),
    (*_DETAILS, Column("locked", "islocked")),
)
KINDS = {kind.name: kind for kind in (LOG, REQUESTS, STOCK)}
