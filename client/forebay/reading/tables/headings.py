"""What a column's heading says that it holds."""

import re
from itertools import islice

from forebay.reading.values.stated_units import is_power, unit_in_heading
from forebay.reading.values.words import words_of

OCTOBER_YEAR_NAMES = ("wateryear", "wy")
WATER_YEAR_NAMES = (
    *OCTOBER_YEAR_NAMES,
    *("hydrologicalyear", "hydrologicyear", "hydroyear", "hydrologischesjahr", "abflussjahr"),
    *("anohidrologico", "anneehydrologique"),
)
STATION = (
    "(?:stations?|site|gau?ge|gaugingstation|messstellen?|pegel|estacion|estacao|stazione|posto"
    "|meetpunt|paikka|stacji|postaja|reservatorio|embalse)"
)
ID = "(?:id|no|nr|nbr|num|number|nummer|numero|code|cod|codigo|codice|kod|identificatie)"
NAME = "(?:name|namn|navn|naam|nom|nome|nombre|nazwa)"
STATION_ID = rf"{STATION}{ID}|{ID}(?:de|da|dela)?{STATION}"
STATION_NAME = rf"{STATION}{NAME}|{NAME}(?:de|da|dela)?{STATION}"
_OTHER_SITE_NAMES = (
    "codestation|indroea|refceh",
    STATION_ID,
    "站号|站名|(?:monitoringlocation|feature|reach|com|sta|stn)id",
)
"""These rank after `_ROLES`' own, and the first column that fits is taken."""

# Within a role, earlier groups of names outrank later ones.
_ROLES = {
    "site": (
        "site",
        "siteid siteno sitenumber sitecode station stationid stationno stationnumber stationcode "
        "gauge gaugeid gage gageid estacao estacion posto messstelle stazione",
        "sitename stationname gaugename",
        "river reservoir location locationid basin catchment",
    ),
    "date": (
        "date",
        "datetime timestamp dates fecha datum yyyymmdd yyyymm yearmonth anomes дата 日期",
    ),
    "vague date": (
        "time data period periodo periode zeit tiempo ds dt",
        "zeitstempel 时间 일시 tarih tanggal aika",
    ),
    "year": (
        "year yr yyyy yy years ano anio agno annee an jahr anno jaar год 年",
        " ".join(WATER_YEAR_NAMES),
    ),
    "month": ("month mon mo mm mnth mes mois monat mese maand месяц 月",),
    "day": ("day dd da dy dia jour tag giorno dag день 日",),
    "week": ("week wk weekno semana semaine woche settimana uke vecka",),
    "unit": ("unit", "units unidade unidad unite einheit"),
    "flag": (
        "flag",
        "flags quality qualitycode qualifier qualityflag qc",
        "dataflag kvalitet qual",
    ),
}
_NAMEPLATE = {
    "name": "name sitename stationname gaugename gagename stationnm nome nombre nom "
    "stationsname nombreestacion nomreservatorio",
    "river": "river rivername stream streamname watercourse rio riviere fluss gewasser",
    "latitude": "latitude lat gaugelat declatva latitud",
    "longitude": "longitude lon long lng gaugelon declongva longitud",
}
_FLOW = (
    "flow flows inflow inflows outflow discharge streamflow runoff q qobs qsim qmean qm qd qmm qls "
    "vazao vazoes afluencia caudal caudales gasto aporte aportacion debit debits apport apports "
    "abfluss durchfluss zufluss portata afvoer debiet vattenforing vannføring prutok przepływ "
    "virtaama расход 流量"
)
_GENERAL = (
    "value values val valor valeur wert valore data mean average avg media medio moyen mittel "
    "daily monthly annual diaria diario mensal mensual anual total volume vol spec rate "
    "obs observed measured sim simulated modelled modeled natural net stream river in of de "
    "per aver cum cfs cms cumecs m3 m3s ft3 s sec l ls ml d day mm af kaf taf"
)
# `_FLOW` and `_GENERAL` decide whether a heading is a site's id, so they cannot grow without
# renaming sites. These parts of words only help to choose among columns.
_HINT_OF_FLOW = re.compile(
    "vazao|vazoes|caudal|abfluss|durchfluss|zufluss|discharge|streamflow|pretok|protok|prietok"
    r"|vizhozam|rennsli|vandforing|debi\b|παροχη|приток|сток|流入|유입|유량|flo out|^00060\b"
)
_HINT_OF_VALUE = re.compile("mittelwert|tagesmittel|waarde|value|resultat|^result$|^arvo$")
_OTHER_QUANTITIES = (
    "p e t h pr pp ppt prcp pet et eto etp aet swe snow tmax tmin tmean tavg temp tas level levels "
    "stage height depth elevation storage peak max min maximum minimum maxima minima maximo "
    "minimo pico chuva lluvia pluie niederschlag pioggia neerslag cota nivel niveau hauteur "
    "wasserstand pegel livello baseflow velocity wind humidity radiation sediment turbidity ph "
    "area waterlevel peti vannstand vattenstand waterstand vodostaj almacenamiento armazenamento"
)
_OTHER_STEMS = ("rain", "precip", "evap", "temperat", "conduct")
_BOOKKEEPING = (
    "id index unnamed no row flag flags quality qc code cd status symbol note notes remark remarks "
    "comment comments lat latitude lon long longitude doy hour minute week first last "
    "hhmm jday qcode ordinate count std stdev correction"
)
_OTHER_UNIT = re.compile(
    r"c?m|ft|feet|m\.? ?(?:ü|a\.?s\.?l|s\.?n\.?m|NN|NAP|AHD).{0,6}"
    r"|.?[°º] ?[CF]|%|kg/s|mg/[lL]|g/m[3³]"
)
_DATE_AT_AN_END = re.compile(r"^date|(?<!up)date$")
_WATERS = ("creek", "river", "brook", "fork", "dam")
_UNITS_KEPT_IN_IDS = re.compile(
    r"(?i:kcfs|maf|dam3|mgd|mgal|m[3³]\W*h|cfs\W*d|tmc|mw|mc/s|/sn|м|㎥)|M[mM]\^?[3³]"
)
"""Sites were named "Shasta (kcfs)" before these units were known, and stores still hold them so."""


def places_of(role: str, names: list[str]) -> list[int]:
    """Which columns could be, say, the "site" or the "date", given their `bare_name`s."""
    for group in _ROLES[role]:
        if places := [place for place, name in enumerate(names) if name in group.split()]:
            return places
    if role == "site":
        fits = (
            at for form in _OTHER_SITE_NAMES for at, n in enumerate(names) if re.fullmatch(form, n)
        )
        return list(islice(fits, 1))
    if role == "vague date":
        return [place for place, name in enumerate(names) if _DATE_AT_AN_END.search(name)]
    return []


def is_usual_site_name(heading: str) -> bool:
    return any(bare_name(heading) in group.split() for group in _ROLES["site"])


def nameplate_places(names: dict[int, str]) -> dict[str, int]:
    """Which of these columns, by their `bare_name`s, holds a site's name, river or place."""
    places = {name: place for place, name in reversed(names.items())}
    return {
        field: places[known[0]]
        for field, spellings in _NAMEPLATE.items()
        if (known := [name for name in spellings.split() if name in places])
    }


def bare_name(heading: str) -> str:
    return "".join(words_of(heading))


def says_flow(heading: str) -> bool:
    return _has_any(heading, _FLOW)


def hints_flow(heading: str) -> bool:
    return says_flow(heading) or bool(_HINT_OF_FLOW.search(" ".join(words_of(heading))))


def hints_value(heading: str) -> bool:
    """Whether it could head a table's one column of flows, and is no site's name."""
    is_hinted = hints_flow(heading) or _HINT_OF_VALUE.search(bare_name(heading))
    return bool(is_hinted) or is_general(heading)


def unit_in(heading: str) -> str:
    """The "m3/s" of "Flow (m3/s)", or nothing."""
    bracketed = re.fullmatch(r"[^(\[]*[(\[](.*)[)\]]", heading)
    return bracketed[1].strip() if bracketed else ""


def site_in(heading: str) -> str:
    """The "Shasta" of "Shasta (cfs)"."""
    unit = unit_in(heading)
    if unit_in_heading(f"({unit})") and not _UNITS_KEPT_IN_IDS.search(unit):
        return re.split(r"[(\[]", heading)[0].strip() or heading
    return heading


def is_other_unit(text: str) -> bool:
    """Whether it is the unit of a level, a temperature or a load."""
    return bool(_OTHER_UNIT.fullmatch(text))


def has_flow_unit(heading: str) -> bool:
    unit = unit_in_heading(heading)
    return unit is not None and unit.quantity != "depth" and not is_power(unit)


def is_general(heading: str) -> bool:
    """Whether it has no word that could name a site: "Mean flow", but not "Furnas flow"."""
    return set(words_of(heading)) <= {*_FLOW.split(), *_GENERAL.split()}


def is_other_quantity(heading: str) -> bool:
    words = words_of(heading)
    if is_other_unit(unit_in(heading)) and not says_flow(heading):
        return True
    if words and words[-1] in _WATERS:
        return False
    unit = unit_in_heading(heading)
    return (
        _has_any(re.sub(r"(?<=m[3³])[/_ ]h\b", "", heading), _OTHER_QUANTITIES)
        or any(word.startswith(_OTHER_STEMS) for word in words)
        or (unit is not None and unit.quantity == "depth" and not says_flow(heading))
    )


def is_other_kind(label: str) -> bool:
    """Whether a row's label, such as STORAGE or RIV STG, says that it is not of a flow."""
    return not hints_flow(label) and (is_other_quantity(label) or _has_any(label, "ele elev stg"))


def is_bookkeeping(heading: str) -> bool:
    words, name = words_of(heading), bare_name(heading)
    return (
        not heading
        or words[:1] in (["unnamed"], ["code"], ["zeitpunkt"])
        or name in ("sensornumber", "sensornum")
        or bool(words and words[-1] in _BOOKKEEPING.split())
        or any(places_of(role, [name]) for role in _ROLES if name != "data")
    )


def _has_any(heading: str, vocabulary: str) -> bool:
    return not set(words_of(heading)).isdisjoint(vocabulary.split())
