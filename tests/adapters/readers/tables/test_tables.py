from dataclasses import replace

import pytest

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import numbers
from adapters.readers.cells.times import Times
from adapters.readers.files.opening import open_sheets
from adapters.readers.reading import read
from domain.clock import ALWAYS, FOREVER
from domain.data.tables import END, START, Field, Table
from domain.errors import InvalidInput
from tests.adapters.readers.samples import SAMPLES
from tests.adapters.readers.support import (
    CLOCK,
    HOUR,
    METER,
    VOCABULARY,
    at,
    content,
    noted,
    places,
    records,
    spans,
    values,
)

TEN, ELEVEN = map(at, HOUR.split(","))
ASSETS = "asset,participant,type,location,zone,gfa\n"
PRICES = "location,stage,product,start,end,price\n"
SCHEDULES = "asset,stage,product,start,end,mw,self_mw\n"
TELEMETRY = "asset,start,end,movement_mw,performance_index\n"
OFFERS = "asset,stage,product,start,end,mw,price,shape,submitted_at\n"
PARAMETERS = "name,zone,start,end,value\n"


def sample(one, name):
    market, text = SAMPLES[name]
    return one(text, name, market=market)


def test_assets_stand_for_ever_unless_dated(one):
    file = one(
        "asset,participant,type,location,zone,end\n"
        "007,P,Demand Response,,Z,\n008,P,LOAD,N,Z,2024-07-15 10:00\n"
    )
    assert content(file)[0] == (
        ("007",),
        ALWAYS,
        FOREVER,
        {"participant": "P", "type": "demand_response", "location": "", "zone": "Z", "gfa": "no"},
    )
    assert spans(file)[1] == (ALWAYS, TEN)


def test_each_filled_signal_is_a_series(one):
    assert [(key, cells) for key, _, _, cells in content(sample(one, "telemetry.csv"))] == [
        (("G1", "movement_mw"), {"value": "60"}),
        (("G1", "performance_index"), {"value": "0.9"}),
        (("G2", "performance_index"), {"value": "1"}),
    ]


def test_the_rows_of_one_submission_are_one_curve(one):
    rows = ("150,200,,", "105.0,35,Block,", "90,1,slope,2024-07-14 10:00", "105,35,,")
    first, second = records(one(OFFERS + "".join(f"G,RT,energy,{HOUR},{row}\n" for row in rows)))
    assert (first.row, second.row) == (2, 4)
    assert first.cells == {
        "curve": "block 105:35 105:35 150:200",
        "rows": "2, 3, 5",
        "submitted_at": "",
        "override": "no",
    }
    assert (second.cells["curve"], second.cells["submitted_at"]) == ("slope 90:1", str(TEN - 86400))


def test_commitments_suspensions_and_offer_parameters(one):
    assert content(sample(one, "commitments.csv")) == [
        (("G1", "DA"), TEN, ELEVEN, {"startup_cost": "200", "no_load_cost": "12.5"})
    ]
    assert content(sample(one, "suspensions.csv")) == [(("",), TEN, ELEVEN, {"reason": "reserve pickup"})]
    assert values(sample(one, "statuses.csv"), "value") == ["Must Run"]


@pytest.mark.parametrize(
    ("name", "cell", "stored"),
    [
        ("Ratio", "0.50", "0.5"),
        ("steps", '"1100.0,2100"', "1100,2100"),
        ("steps", "1; 2.5", "1,2.5"),
        ("steps", '"1, 2"', "1,2"),
        ("since", "7/15/2024", "2024-07-15"),
        ("remark", "'=as agreed", "=as agreed"),
    ],
)
def test_a_parameter_is_stored_by_its_kind(one, name, cell, stored):
    assert values(one(f"{PARAMETERS}{name},,{HOUR},{cell}\n", market="miso"), "value") == [stored]


@pytest.mark.parametrize(
    ("market", "text", "column", "words"),
    [
        ("nyiso", f"{PRICES}W,DA,enrgy,{HOUR},1", "product", "Did you mean 'energy'?"),
        ("nyiso", f"{PRICES}W,XX,energy,{HOUR},1", "stage", "Choose from DA, RT."),
        ("nyiso", f"{PRICES}W,HA,energy,{HOUR},1", "stage", "DA or RT"),
        ("nyiso", f"{PRICES},DA,energy,{HOUR},1", "location", "needs a location"),
        ("nyiso", f"{PRICES}W,DA,energy,{HOUR},", "price", "empty"),
        ("nyiso", f"{ASSETS}A,P,genrator,N,Z,", "type", "'generator'"),
        ("nyiso", f"{ASSETS}A,,load,N,Z,", "participant", "empty"),
        ("nyiso", f"{ASSETS}A,P,load,N,Z,yes", "gfa", "no grandfathered"),
        ("miso", f"{ASSETS}A,P,generator,N,Z,yes", "gfa", "only a load"),
        ("miso", f"{ASSETS}A,P,load,N,Z,-1", "gfa", "unknown gfa"),
        ("nyiso", f"{ASSETS}A\x1b[2J,P,load,N,Z,", "asset", "\\x1b"),
        ("nyiso", f"{ASSETS}{'A' * 201},P,load,N,Z,", "asset", "200 characters"),
        ("nyiso", f"{ASSETS}A,P,load,#N/A,Z,", "location", "formula"),
        ("nyiso", f"{SCHEDULES}A,DA,regulation,{HOUR},-1,", "mw", "negative"),
        ("nyiso", f"{SCHEDULES}A,DA,regulation,{HOUR},9,10", "self_mw", "between 0 and 9"),
        ("nyiso", f"{SCHEDULES}A,DA,regulation,{HOUR},9,-1", "self_mw", "between 0 and 9"),
        ("nyiso", f"{TELEMETRY}A,{HOUR},1,1.01", "performance_index", "at most 1"),
        ("nyiso", f"{TELEMETRY}A,{HOUR},-1,1", "movement_mw", "at least 0"),
        ("nyiso", f"{TELEMETRY}A,{HOUR},0.9", "", "has 4 cells"),
        ("nyiso", f"{METER}A,{HOUR},1,234", "", "more cells"),
        ("nyiso", f"{METER},,,(kWh)\nA,{HOUR},1", "", "row of units"),
        ("nyiso", f"{METER}Total,,,12.5", "", "row of totals"),
        ("nyiso", f"{METER}A,2024-07-15 10:00,2024-07-15 10:00,1", "end", "not after"),
        ("nyiso", f"{METER}A,2024-07-15 10:00,,1", "end", "empty"),
        ("nyiso", f"{METER}A,2024-07-15,2042-07-16,1", "end", "400 days"),
        ("miso", f"{METER}A,2024-07-15 10:02,2024-07-15 11:00,1", "start", "5-minute"),
        ("nyiso", f"{OFFERS}A,RT,energy,{HOUR},1,2,slope,\nA,RT,energy,{HOUR},2,3,,", "shape", "rows 2, 3"),
        ("nyiso", f"{OFFERS}A,RT,energy,{HOUR},,2,,\nA,RT,energy,{HOUR},2,3,,", "mw", "rows 2, 3"),
        ("nyiso", f"{PARAMETERS}payment_scaling_factor,,{HOUR},1", "value", "below 1"),
        ("nyiso", f"{PARAMETERS}scaling_factor,,{HOUR},0", "name", "'payment_scaling_factor'"),
        ("miso", f"{PARAMETERS}ratio,Z,{HOUR},1", "zone", "whole market"),
        ("miso", f"{PARAMETERS}binding,,{HOUR},1", "zone", "Name the zone"),
        ("miso", f"{PARAMETERS}steps,,{HOUR},1;-2", "value", "above 0"),
        ("miso", f'{PARAMETERS}steps,,{HOUR},"1,000"', "value", "thousands"),
        ("miso", f"{PARAMETERS}waiver,,2024-07-15,2024-07-18,1", "end", "2 days"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_a_bad_row_is_named_with_its_column_and_cause(refused, market, text, column, words):
    [problem] = refused(text + "\n", market=market)
    assert (problem.file, problem.row, problem.column) == ("table.csv", 2, column)
    assert words in problem.message


def test_every_bad_cell_of_a_row_is_listed(refused):
    problems = refused(f"{PRICES}W,DA,energy,{HOUR},1\nW,XX,enrgy,soon,2024-07-15,NaN\n")
    assert sorted(places(problems)) == [(3, "price"), (3, "product"), (3, "stage"), (3, "start")]


def test_a_cell_split_in_two_does_not_slide_into_a_spare_column(refused):
    assert places(refused(f"asset,start,end,mwh,remark\nA,{HOUR},999,\nB,{HOUR},1,234,\n")) == [(3, "")]


def test_energy_may_be_scheduled_below_zero(one):
    assert values(one(f"{SCHEDULES}A,RT,energy,{HOUR},-5,\n"), "mw") == ["-5"]


def test_the_version_is_the_files_own_or_else_the_options(one):
    text = f"asset,start,end,mwh,version\nA,{HOUR},1,PRELIMINARY\nB,{HOUR},1,\n"
    assert values(one(text), "version") == ["preliminary", "final"]
    assert values(one(text, version="Preliminary"), "version") == ["preliminary", "preliminary"]
    stated = one(text, version="Final")
    assert values(stated, "version") == ["preliminary", "final"]
    assert noted(stated, "kept despite --version final")


@pytest.mark.parametrize(
    "text",
    [
        f"Schedules for July, sent Monday\n\n{SCHEDULES}A,DA,energy,{HOUR},5,0\n",
        f" ASSET , Stage,PRODUCT,Start Time,End Time,MW (MW),Self MW\n A , da ,Energy,{HOUR},5,\n",
        f"mw,start,end,,product,remark,stage,asset\n5,{HOUR},,energy,checked,Day-Ahead,A\n",
        f",{SCHEDULES}0,A,DA,energy,{HOUR},5,\n",
        f"{SCHEDULES}{SCHEDULES}A,DA,energy,{HOUR},5\n",
        f"asset,stage,product,start,end,kW\nA,DA,energy,{HOUR},5000\n",
        f"asset,stage,product,start,end,mw,unit\nA,DA,energy,{HOUR},5000,kW\n",
        f"asset,stage,product,start,end,mw,unit\nA,DA,energy,{HOUR},5,Turbine 2\n",
    ],
)
def test_layout_makes_no_difference(one, text):
    assert content(one(text)) == [(("A", "DA", "energy"), TEN, ELEVEN, {"mw": "5", "self_mw": "0"})]


def test_ignored_columns_are_named(one):
    assert noted(one(f"asset,start,end,mwh,Read by\nA,{HOUR},1,me\n"), "ignored: Read by")


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("asset,start,end,energy", "meter table, but lacks mwh"),
        ("location,stage,start,end,price", "prices table, but lacks product"),
        ("asset,stage,product,start,end,mw,prise", "Rename 'prise' to 'price'"),
        ("asset,stage,product,start,end,mw,shape", "offers table, but lacks price"),
        ("asset,start,end,mhw,reason", "meter table, but lacks mwh"),
        ("asset,stage,product,start,end,mw,self_mv", "Did you mean 'self_mw'?"),
        ("asset,start,end,mwh,MWh", "two columns"),
        ("asset,start,end,energy,reason", "meter table, but lacks mwh"),
        ("start,end,reason,Assets", "Did you mean 'asset'?"),
        ("asset,participant,type,location,zone,state,End Date", "Did you mean 'end'?"),
        ("asset,start,end,mwh,kWh", "same column"),
        ("asset,start,end,mwh,movement_mw", "fits both"),
        ("asset,date,hour,mwh", "hour_ending"),
        ("asset,date,HE,interval,mwh", "whole hour"),
        ("location,stage,product,start,end,price ($/kWh)", "lacks price"),
        ("asset,stage,name,start,end,value", "offer parameters table. Its tables are"),
        ("colour,size", "no known table"),
    ],
)
def test_a_doubtful_header_is_refused(refused, header, words):
    [problem] = refused(header + "\n")
    assert problem.row == 1
    assert words in problem.message


def test_data_above_the_header_is_not_dropped_as_a_title(refused):
    assert places(refused(f"A,{HOUR},1\n{METER}B,{HOUR},2\n")) == [(1, "")]


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ("'=1+1", "=1+1"),
        ("'-x", "-x"),
        ("''@x", "'@x"),
        ("'tis", "'tis"),
        ("=1+1", "=1+1"),
        ('"=""007"""', "007"),
        ("<b>", "<b>"),
        ("NA", "NA"),
        ("Total", "Total"),
        ("HUD\xa0VL", "HUD VL"),
    ],
)
def test_a_guarded_name_reads_back(one, cell, name):
    assert records(one(f"{METER}{cell},{HOUR},1\n"))[0].key == (name,)


def test_a_market_can_declare_a_table_of_its_own(save):
    fields = (
        Field("tie", "name"),
        Field("way", "keyword", choices=("in", "out")),
        START,
        END,
        Field("limit", "number"),
    )
    vocabulary = replace(VOCABULARY, tables=(Table("ties", fields, key=("tie", "way"), values=("limit",)),))
    [file] = read("nyiso", vocabulary, CLOCK, [save(f"tie,way,start,end,limit\nT,OUT,{HOUR},7.0\n")]).files
    assert (file.kind, content(file)) == ("ties", [(("T", "out"), TEN, ELEVEN, {"limit": "7"})])


def test_the_lower_layer_reads_any_table(save):
    [sheet] = open_sheets(
        save("Statement\nWho;Hour Start;Amount\n'=A;7/15/2024 10:00;(1.234,50)\nB;7/15/2024 11:00;x\n")
    )
    assert sheet.find_header(["amount", "price"]) is None
    frame = Frame.under(sheet, sheet.find_header(["amount", "hour_start"]))
    assert frame.names("who").tolist() == ["=A", "B"]
    assert Times(frame, CLOCK, "hour_start").moments("hour_start").tolist() == [TEN, ELEVEN]
    assert numbers(frame, "amount")[0][0] == "-1234.5"
    with pytest.raises(InvalidInput, match="row 4, column Amount"):
        frame.check()
