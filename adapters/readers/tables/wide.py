"""A table with a column for each location or asset, whose header does not say which table it is."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import PurePosixPath

from adapters.readers.cells.columns import where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.units import electric, is_foreign
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import refusal
from adapters.readers.files.sheet import Sheet, compact, fold, recoded
from adapters.readers.tables.layout import UNIT, Layout, fit
from adapters.readers.tables.meter_headings import says_meter
from adapters.readers.tables.meters import Registrations
from domain.advice import Advice, Argument
from domain.data.tables import DA, FMM, HA, METER, PRICES, RT, SCHEDULES, Table
from domain.data.vocabulary import Vocabulary
from domain.errors import listed

_VALUE = {PRICES.name: "price", SCHEDULES.name: "mw", METER.name: "mwh"}
_WORDS = (
    (PRICES, r"prices?|lb?mps?|mcps?"),
    (SCHEDULES, r"schedules?|awards?|positions?"),
    (METER, r"meters?|metered|metering|readings?|usage"),
)
_STAGES = {DA: r"da|dam|day ?ahead", HA: r"hour ?ahead", FMM: r"fmm|rtpd", RT: r"rt|rtm|real ?time"}
_GENERIC = re.compile(
    r"(values?|readings?|usage|quantity|amount|volume|energy|consumption|rate|cost|price)\w{0,6}"
)
_BESIDE = re.compile(
    r"(grand)?totals?|sum|average|avg|notes?|comments?|remarks?|year|month|week|weekday|dayofweek|time|hour|"
    r"(on)?peak|(opr|trade)?(interval|minute|min)(ending|number|num)?|unnamed\d+|index"
)
_WITH_UNIT = re.compile(r"(.+?)(?: *[(\[](.+)[)\]]|[ _]+([kKM][wW][hH]?|mwh?))")
_FIGURE = re.compile(r"[-−+($ ]*[\d.,]*\d")


def fit_wide(
    sheet: Sheet, index: int, vocabulary: Vocabulary, options: ReadOptions, registrations: Registrations
) -> Layout | None:
    """How to read the rows under this header, if it has times and then only names."""
    header = sheet.cells(index)
    below = {at: compact(column, slice(index + 1, None)).values for at, column in enumerate(sheet.columns)}
    figures = [at for at, cells in below.items() if any(map(_FIGURE.match, cells))]
    # An asset may be called UNIT.
    shared = [
        "" if at in figures and UNIT in fit(METER, [title]).columns else title
        for at, title in enumerate(header)
    ]
    trial = fit(PRICES, shared, loosely=True)
    rest = [at for at, title in enumerate(header) if fold(title) and fold(shared[at]) not in trial.matched]
    named = [at for at in rest if not _BESIDE.fullmatch(fold(header[at]))]
    columns = {at: name_and_unit(header[at]) for at in named if any(below[at])}
    names = [name for name, _ in columns.values()]
    if (
        not columns
        or ("start" in trial.missing and not trial.ends_only)
        or not columns.keys() <= {*figures}
        or any(_GENERIC.fullmatch(fold(name)) or electric(name) for name in names)
        or [fold(name) for name in names] == ["load"]
        or any(
            {"asset", "location", *_VALUE.values()} & fit(t, shared, True).columns.keys() for t, _ in _WORDS
        )
    ):
        return None

    words = " ".join(
        re.findall(r"[a-z]+", f"{_title(sheet, index)} {PurePosixPath(sheet.name).name}".lower())
    )
    units = [unit for _, unit in columns.values() if unit]
    units += [
        cell for at in below if fold(shared[at]) == trial.columns.get(UNIT) for cell in below[at] if cell
    ]
    units = units or re.findall(r"(?i)(?:\$|usd) ?(?:/|per) ?[km]wh?\b|\b[km]wh?\b", _title(sheet, index))[:1]
    table = _which_table(
        units, words, "product" in trial.columns or "stage" in trial.columns, names, registrations
    )
    line = int(sheet.line[index])
    if "end" in trial.missing:
        message = (
            f"it has a column for each of {listed(names, 3)} and a start, but lacks end. Add that column."
        )
        raise refusal(sheet.name, message, line)
    if table is None:
        message = (
            f"it has a column for each of {listed(names, 3)}, but does not say what their numbers are. Add the "
            f"unit to each heading: '{names[0]} ($/MWh)' for prices, '{names[0]} (MWh)' for meter readings, or "
            f"'{names[0]} (MW)' with stage and product columns for schedules."
        )
        raise refusal(sheet.name, message, line)

    layout = fit(table, [title if at not in columns else "" for at, title in enumerate(shared)], loosely=True)
    usual = units[0] if len({*units}) == 1 and UNIT not in layout.columns else ""
    layout.wide = {at: (name, unit or usual) for at, (name, unit) in columns.items()}
    watts = [(electric(unit) or (0, ""))[1] == "w" for unit in units]
    layout.power = table is METER and bool(watts) and all(watts) and says_meter(sheet, index)
    if "stage" in layout.missing:
        stages = [stage for stage, form in _STAGES.items() if re.search(rf"\b({form})\b", words)]
        stages = (
            [FMM] if stages == [FMM, RT] and FMM in vocabulary.stages else stages
        )  # it is a real-time market
        if not (stage := stages[0] if len(stages) == 1 else options.stage):
            message = Advice(
                f"it does not say which stage these {table.name} are for. Add a stage column, or give ",
                Argument("stage"),
                ".",
            )
            raise refusal(sheet.name, message, line)
        layout.supplied["stage"] = stage
    if "product" in layout.missing:
        products = {product for _, product in (*vocabulary.prices, *vocabulary.schedules)}
        layout.supplied["product"] = _product(words, products)
    return replace(layout, missing=[])


def _title(sheet: Sheet, index: int) -> str:
    return " ".join(cell for at in range(index) for cell in sheet.cells(at))


def name_and_unit(heading: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(heading.replace("（", "(").replace("）", ")"))
    unit = (found[2] or found[3]) if found else ""
    return (
        (found[1], unit)
        if found and (_is_price(unit) or electric(unit) or is_foreign(unit))
        else (heading, "")
    )


def _is_price(unit: str) -> bool:
    return re.search(r"(?i)[$¢€£]|usd|/ ?[km]w", unit) is not None


def _which_table(
    units: list[str], words: str, staged: bool, names: list[str], registrations: Registrations
) -> Table | None:
    """By the units; else by whether the names are of assets or of places; else by the title or file name."""
    quantities = SCHEDULES if staged else METER
    told = [table for table, form in _WORDS if re.search(rf"\b({form})\b", words)]
    if told == [SCHEDULES]:
        quantities = SCHEDULES
    if units:
        priced = set(map(_is_price, units))
        return None if len(priced) > 1 else PRICES if priced.pop() else quantities
    known = list(registrations())
    assets = {key[0] for facts in known for key in facts.keys}
    places = {name for facts in known for part in ("location", "zone") for name in facts.column(part).values}
    if assets.isdisjoint(names) != places.isdisjoint(names):
        table = PRICES if assets.isdisjoint(names) else quantities
        return table if not told or table in told else None
    return (PRICES if told[0] is PRICES else quantities) if len(told) == 1 else None


def _product(words: str, products: Collection[str]) -> str:
    """The longest product that the title or file name mentions; else energy."""
    mentioned = [name for name in products if f" {name.replace('_', ' ')} " in f" {words} "]
    return max(sorted(mentioned), key=len, default="energy")


def names_down(frame: Frame, layout: Layout) -> Frame:
    """The same values, with a row for each."""
    key, value = layout.table.key[0], _VALUE[layout.table.name]
    cells = {f"*{at}": compact(frame.sheet.columns[at], frame.index) for at in layout.wide}
    titles = frame.sheet.cells(frame.header)
    for at in layout.wide:
        frame.put(f"*{at}", cells[f"*{at}"], titles[at])
    frame.require_cells(cells)
    if UNIT not in layout.columns:
        frame.columns.pop(UNIT, None)
    if blank := sorted(
        {row for column in cells.values() for row in frame.row[~where(column, bool)].tolist()}
    ):
        frame.note(f"Blank cells give no value, in rows {listed(blank)}.")
    stacked, source = frame.stack(cells, value)
    names, units = zip(*layout.wide.values(), strict=True)
    stacked.put(key, recoded(names, source.codes), key)
    if any(units) and UNIT not in layout.columns:
        stacked.put(UNIT, recoded(units, source.codes), UNIT)
        stacked.origins[UNIT] = stacked.origins[value]
    unit = {"price": "dollars per MWh", "mw": "MW", "mwh": "MWh"}[value]
    read_as = " ".join([*layout.supplied.values(), layout.table.name])
    frame.note(
        f"The columns {listed(names, 4)} were read as {read_as}, one {key} in each"
        f"{'' if UNIT in stacked else f', in {unit}'}."
    )
    return stacked
