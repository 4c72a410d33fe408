"""MISO's and CAISO's reports, and gridstatus frames."""

import pytest

from tests.adapters.readers.samples import FRAME, REGIONS, SAMPLES, miso_lmp, miso_mcp, prc_as, prc_as_xml
from tests.adapters.readers.support import HOUR, at, content, noted, places, records, spans, values

MIDNIGHT = at("2024-07-15T00:00-05:00")


def test_miso_lmps_keep_their_components(one):
    rows = content(one(miso_lmp(), market="miso"))
    assert len(rows) == 48
    assert rows[0] == (
        ("N1", "DA", "energy"),
        MIDNIGHT,
        MIDNIGHT + 3600,
        {"price": "100", "loss": "1", "congestion": "-60", "version": "final", "published": "interval"},
    )
    assert rows[-1][2:] == (
        MIDNIGHT + 86400,
        {"price": "223", "loss": "25", "congestion": "53", "version": "final", "published": "interval"},
    )


@pytest.mark.parametrize(
    ("name", "options", "version", "told"),
    [
        ("20240715_rt_lmp_final.csv", {}, "final", False),
        ("final/20240715_rt_lmp_prelim.csv", {}, "preliminary", False),
        ("prices.csv", {}, "preliminary", True),
        ("prices.csv", {"version": "final"}, "final", False),
    ],
)
def test_a_miso_files_name_tells_its_version(one, name, options, version, told):
    file = one(miso_lmp("Realtime Market LMPs", "7/15/2024"), name, market="miso", **options)
    assert (records(file)[0].key[1], set(values(file, "version"))) == ("RT", {version})
    assert noted(file, "--version final") == told


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (miso_lmp("Day Ahead Market ExAnte LMPs"), "prices.csv", "ex-ante"),
        (miso_mcp(), "20240715_asm_exante_damcp.csv", "ex-ante"),
        (miso_lmp(day=""), "prices.csv", "date"),
        (miso_lmp("Prices"), "prices.csv", "--stage"),
        (miso_lmp()[:-20], "prices.csv", "cut off"),
        (miso_mcp()[:-20], "prices.csv", "cut off"),
        (miso_lmp().replace("N2,Gennode,MCC", "N1,Gennode,MCC"), "prices.csv", "different MCC"),
    ],
    ids=lambda value: value if len(value) < 15 else "",
)
def test_a_miso_file_is_refused(refused, text, name, words):
    assert words in refused(text, name, market="miso")[0].message


def test_a_missing_miso_price_or_component_is_not_zero(one):
    file = one(miso_lmp().replace("LMP,100,", "LMP,,").rpartition("N2,Gennode,MLC")[0], market="miso")
    assert (len(records(file)), spans(file)[0][0]) == (47, MIDNIGHT + 3600)
    assert values(file, "loss")[-1] == ""
    assert noted(file, "no MLC row: N2")


def test_miso_reserve_prices_come_from_both_blocks(one):
    kinds = ("GENSUPPMCP", "DEMSPINMCP", "SERREGMCP", "REGMILEAGEMCP", "RCPUPMCP", "STRMCP", "NEWMCP")
    text = miso_mcp("Real Time Market MCPs.,Not settlement quality data.", kinds).replace(
        "MISO Wide", "Miso-Wide"
    )
    file = one(text, "20240715_asm_rtmcp_final.csv", market="miso")
    products = ("movement", "ramp_up", "regulation_storage", "short_term", "spinning_demand", "supplemental")
    assert file.facts[0].keys == [*(("", "RT", product) for product in products), ("N1", "RT", "regulation")]
    assert (values(file, "price")[0], values(file, "price")[-1]) == ("1", "73")
    assert noted(file, "Not settlement quality")
    assert noted(file, "skipped: NEWMCP")


@pytest.mark.parametrize("write", [prc_as, prc_as_xml])
def test_caiso_regions_stay_apart_and_can_be_added(one, write):
    file = one(write(*REGIONS), market="caiso", regions={"NP15": ["AS_A", "AS_B"]})
    assert [(record.key, record.cells["price"]) for record in records(file)] == [
        ((region, "DA", "regulation"), price)
        for region, price in (("AS_A", "5.25"), ("AS_B", "0.11"), ("NP15", "5.36"))
    ]
    assert set(spans(file)) == {(at("2024-07-15T00:00-07:00"), at("2024-07-15T01:00-07:00"))}
    assert noted(file, "regulation down")


def test_caiso_times_are_gmt_even_without_an_offset(one):
    file = one(prc_as(REGIONS[0], run="HASP").replace("-00:00", ""), market="caiso")
    assert (records(file)[0].key[1], spans(file)[0][0]) == ("HA", at("2024-07-15T07:00Z"))


@pytest.mark.parametrize(
    ("text", "regions", "words"),
    [
        (prc_as(*REGIONS), ["AS_AA"], "Did you mean 'AS_A'?"),
        (prc_as(*REGIONS, ("AS_A", "SP_CLR_PRC", 1)), ["AS_A", "AS_B"], "AS_B has no spinning price"),
        (prc_as(*REGIONS, run="RTM"), [], "unknown market run"),
        (prc_as(REGIONS[2]), [], "only RD_CLR_PRC"),
        (prc_as_xml(*REGIONS)[:-40], [], "cut off"),
        (prc_as_xml(*REGIONS, report="PRC_LMP"), [], "PRC_LMP"),
        (
            '<m:R xmlns:m="urn:x"><m:ERR_CODE>7</m:ERR_CODE><m:ERR_DESC>Try later</m:ERR_DESC></m:R>',
            [],
            "Try later",
        ),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', [], "entities"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_caiso_file_is_refused(refused, text, regions, words):
    assert words in refused(text, market="caiso", regions={"Z": regions} if regions else {})[0].message


def test_an_xml_problem_is_named_by_line_and_element(refused):
    assert places(refused(prc_as_xml(REGIONS[0], ("AS_B", "RU_CLR_PRC", "NaN")), market="caiso")) == [
        (4, "VALUE")
    ]


@pytest.mark.parametrize("congestion", ["3.0", "-3.0"])
def test_a_gridstatus_price_frame_with_either_sign_of_congestion(one, congestion):
    file = one(SAMPLES["lmp_frame.csv"][1].replace(",3.0,", f",{congestion},"))
    cells = {"price": "30.5", "loss": "0.5", "congestion": "3", "version": "final", "published": "interval"}
    assert content(file) == [(("WEST", "DA", "energy"), *map(at, HOUR.split(",")), cells)]


def test_gridstatus_markets(one, refused):
    text = SAMPLES["lmp_frame.csv"][1]
    [record] = records(one(text.replace("DAY_AHEAD_HOURLY", "REAL_TIME_HOURLY_PRELIM")))
    assert (record.key[1], record.cells["version"]) == ("RT", "preliminary")
    assert places(refused(text.replace("HOURLY", "HOURLY_EX_ANTE"))) == [(2, "Market")]


def test_a_short_dispatch_interval_starts_where_the_last_one_ended(one):
    times = (("00:00", "00:05"), ("00:02", "00:07"), ("00:05", "00:10"))
    rows = "".join(
        f"0,,2024-07-15 {a}-05:00,2024-07-15 {b}-05:00,REAL_TIME_5_MIN,W,Zone,1,1,0,0\n" for a, b in times
    )
    assert [(a - MIDNIGHT, b - MIDNIGHT) for a, b in spans(one(FRAME + rows))] == [
        (0, 300),
        (300, 420),
        (420, 600),
    ]


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("Load", "1200", {"Load": "100"}),
        ("Load,Temperature", "100,31", {"Load": "8.33333333333333333333"}),
        ("Load,EAST,WEST", "360,120,240", {"EAST": "10", "WEST": "20"}),
        ("TAC Area Name,Load", "SCE,6", {"SCE": "0.5"}),
    ],
)
def test_a_gridstatus_load_frame_becomes_energy(one, columns, cells, expected):
    file = one(
        f"Time,Interval Start,Interval End,{columns}\n2024-07-15,2024-07-15,2024-07-15 00:05,{cells}\n"
    )
    assert {record.key[0]: record.cells["mwh"] for record in records(file)} == expected


def test_a_load_frame_without_intervals_is_refused(refused):
    assert "not energy" in refused("Time,Load,WEST\n2024-07-15 00:05,5,5\n")[0].message
