"""ERCOT's reports, from made-up files in its layouts and from the real ones."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from adapters.readers.files.options import ReadOptions
from adapters.readers.reading import read
from domain.errors import InvalidInput, NotFound
from domain.tariffs import get_market
from tests.adapters.readers.support import at, noted, records, workbook, zipped
from tests.support import run_cli

ERCOT = get_market("ercot")
HOURLY = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n"
QUARTERS = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,SettlementPointPrice,"
    "DSTFlag\n"
)
RUNS = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n"
SPAN = "2026-03-10 10:00:00-05:00,2026-03-10 10:15:00-05:00"


def reading(*paths, **options):
    return read("ercot", ERCOT.vocabulary, ERCOT.clock, paths, ReadOptions(**options))


def prices(*files):
    return {
        (*one.key, one.start, one.end - one.start): one.cells["price"] for f in files for one in records(f)
    }


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        (
            HOURLY
            + "11/01/2026,02:00,A, 1,Y\n11/01/2026,02:00,A, 2,N\n11/01/2026,03:00,A,3,N\n11/01/2026,24:00,A,4,N\n",
            ["11-01T01:00-06:00", "11-01T01:00-05:00", "11-01T02:00-06:00", "11-01T23:00-06:00"],
        ),
        (
            HOURLY + "03/08/2026,02:00,A,1,N\n03/08/2026,04:00,A,2,N\n",
            ["03-08T01:00-06:00", "03-08T03:00-05:00"],
        ),
        (QUARTERS + "11/01/2026,2,4,A,RN,1,Y\n", ["11-01T01:45-06:00"]),
        (QUARTERS + "11/01/2026,2,4,A,RN,1,N\n", ["11-01T01:45-05:00"]),
        (QUARTERS + "03/08/2026,4,1,A,RN,1,N\n", ["03-08T03:00-05:00"]),
        (RUNS + "11/01/2026 01:00:18,Y,A,    1.00\n", ["11-01T01:00:18-06:00"]),
    ],
)
def test_the_flag_and_the_clock_place_a_row_with_no_help_from_other_rows(save, text, starts):
    [file] = reading(save(text)).files
    assert {one.cells["price"]: one.start for one in records(file)} == {
        str(number): at(f"2026-{start}") for number, start in enumerate(starts, 1)
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HOURLY + "03/08/2026,03:00,A,1,N\n", "does not exist"),
        (HOURLY + "07/15/2026,02:00,A,1,Y\n", "only autumn's second hour ending 2"),
        (HOURLY + "11/01/2026,25:00,A,1,N\n", "1 to 24"),
        (HOURLY.replace(",DSTFlag", "") + "11/01/2026,02:00,A,1\n", "happens twice"),
        (QUARTERS + "07/15/2026,2,5,A,RN,1,N\n", "1 to 4"),
        (RUNS + "07/15/2026 10:00:18,maybe,A,1\n", "Y or N"),
        (RUNS + "07/15/2026 10:00:18,N,A,\n", "empty"),
        (RUNS + "soon,N,A,1\n", "soon"),
        (
            "SCEDTimestamp,RepeatedHourFlag,ElectricalBus,LMP\n07/15/2026 10:00:18,N,A,1\n",
            "by electrical bus",
        ),
        (
            "RTDTimestamp,RepeatedHourFlag,IntervalId,SettlementPoint,LMP\n07/15/2026 10:00:02,N,1,A,1\n",
            "indicative",
        ),
        (
            f"Interval Start,Interval End,Market,Location,LMP\n{SPAN},REAL_TIME_SCED,A,1\n",
            "no SCED Timestamp",
        ),
        (
            QUARTERS.replace("SettlementPointType,", "") + "07/15/2026,2,1,A,1,N\n",
            "lacks SettlementPointType",
        ),
    ],
)
def test_what_cannot_be_placed_or_settled_is_refused(save, text, cause):
    with pytest.raises(InvalidInput, match=cause):
        reading(save(text))


def test_zips_of_zips_give_a_load_zones_two_prices_and_the_capped_price_of_a_run(save):
    inner = {
        "spp": QUARTERS + "03/10/2026,11,1,LZ_WEST,LZEW,21,N\n03/10/2026,11,1,LZ_WEST,LZ,20,N\n",
        "mcpc": "SCEDTimestamp,RepeatedHourFlag,ASType,CappedMCPC,UncappedMCPC\n03/10/2026 10:00:00,N,RRS,5000,7000\n",
    }
    names = {f"cdr.00012301.0.20260309.{name}": text for name, text in inner.items()}
    outer = zipped({f"{name}_csv.zip": zipped({f"{name}.csv": text}) for name, text in names.items()})
    files, ten = reading(save(outer, "day.zip")).files, at("2026-03-10T10:00-05:00")
    assert prices(*files) == {
        ("LZ_WEST", "RT", "energy", ten, 900): "20",
        ("LZ_WEST", "RT", "energy_weighted", ten, 900): "21",
        ("", "RT", "responsive_by_run", ten, 1800): "5000",
    }
    assert not any(file.notes for file in files)


def test_a_service_that_is_not_settled_is_skipped_and_no_lookalike_is_suggested(save):
    rows = "".join(f"07/15/2026,01:00,{kind},1,N\n" for kind in ("RRSFFR", "regup "))
    [file] = reading(save(f"DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag\n{rows}")).files
    assert [one.key[2] for one in records(file)] == ["regulation_up"] and noted(file, "RRSFFR were skipped")


def test_each_adder_has_its_own_product(save):
    header = "SCEDTimestamp,RepeatedHourFlag,SystemLambda,RTRDPA,RTRDPARUS,RTRDPARDS,RTRDPARRS,RTRDPAECRS,RTRDPANSS"
    [file] = reading(save(f"{header}\n03/10/2026 10:00:19,N,30,1,2,3,4,5,6\n")).files
    products = "energy", "regulation_up", "regulation_down", "responsive", "contingency", "non_spinning"
    assert {one.key: one.cells["price"] for one in records(file)} == {
        ("", "RT", f"{name}_adder"): str(number) for number, name in enumerate(products, 1)
    }


def test_a_yearly_workbooks_months_to_come_are_skipped(save):
    header = [
        "Delivery Date",
        "Hour Ending",
        "Repeated Hour Flag",
        "Settlement Point",
        "Settlement Point Price",
    ]
    found = reading(
        save(workbook({"Jan": [header, ["01/31/2026", "24:00", "N", "A", 20.28]], "Feb": [header]}), "y.xlsx")
    )
    assert prices(*found.files) == {("A", "DA", "energy", at("2026-01-31T23:00-06:00"), 3600): "20.28"}
    assert len(found.skipped) == 1


@pytest.mark.parametrize(
    ("headings", "cells", "key"),
    [
        (
            "Location,Location Type,Market,SPP",
            "LZ_WEST,Load Zone,REAL_TIME_15_MIN,7",
            ("LZ_WEST", "RT", "energy"),
        ),
        ("Location,Market,SPP", "LZ_WEST_EW,REAL_TIME_15_MIN,7", ("LZ_WEST", "RT", "energy_weighted")),
        ("AS Type,MCPC", "ECRS,7", ("", "RT", "contingency")),
        ("Market,Regulation Up,Responsive Reserves", "DAM,,7", ("", "DA", "responsive")),
        (
            "SCED Timestamp,Market,Location,LMP",
            "2026-03-10 10:00:00-05:00,REAL_TIME_SCED,A,7",
            ("A", "RT", "lmp"),
        ),
        (
            "sced_timestamp_utc,as_type,mcpc",
            "2026-03-10 15:00:00,REGUP,7",
            ("", "RT", "regulation_up_by_run"),
        ),
    ],
)
def test_gridstatus_frames(save, headings, cells, key):
    [file] = reading(save(f"Interval Start,Interval End,{headings}\n{SPAN},{cells}\n")).files
    assert prices(file) == {
        (*key, at("2026-03-10T10:00-05:00"), 1800 if "sced" in headings.lower() else 900): "7"
    }


def test_the_users_stage_decides_only_where_the_file_does_not_tell(save):
    frame = save(
        "Interval Start,Interval End,AS Type,MCPC\n2026-03-10 10:00,2026-03-10 11:00,RRS,7\n", "frame.csv"
    )
    assert records(reading(frame).files[0])[0].key[1] == "DA"
    averaged, stated = reading(frame, save(HOURLY + "03/15/2026,01:00,A,1,N\n"), stage="RT").files
    assert (records(averaged)[0].key[1], records(averaged)[0].cells["published"]) == ("RT", "average")
    assert records(stated)[0].key[1] == "DA" and noted(stated, "DA, was kept. --stage RT")


def test_a_price_correction_stands_over_the_first_price_loaded_after_it(ledger, save):
    header = QUARTERS.replace("SettlementPointPrice", "SPPOriginal,SPPCorrected,PriceCorrectionTime")
    ledger.ingest(
        "ercot", save(header + "03/15/2026,1,1,A,RN,20,25,03/17/2026 15:00:00,N\n", "corrected.csv")
    )
    assert ledger.ingest("ercot", save(QUARTERS + "03/15/2026,1,1,A,RN,20,N\n")).files[0].outranked == 1


def test_every_real_file(shared):
    files = reading(shared / "real" / "ercot").files
    by_name = {
        word: next(one for one in files if word in one.name) for word in ("November", "March", "2016", "324")
    }
    for word, day, hours in (("November", "2025-11-02", 25), ("March", "2026-03-08", 23)):
        own = [one for one in records(by_name[word]) if str(ERCOT.clock.day_of(one.start)) == day]
        assert set(Counter(key for key, _ in {(one.key, one.start) for one in own}).values()) == {hours}
    assert sum(Decimal(one.cells["price"]) for one in own if one.key[0] == "LZ_HOUSTON") == Decimal("659.31")
    assert len(prices(by_name["2016"])) == 366 * 24 * 4
    assert not by_name["324"].facts and noted(by_name["324"], "NP6-323-CD")
    assert len(files) == 12


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ("DA,spinning", "no such service. The nearest is 'responsive'."),
        ("RT,Spinning_by_run", "no such service. The nearest is 'responsive_by_run'."),
        ("DA,regulation", "The nearest is 'regulation_down' or 'regulation_up'."),
        ("DA,RRS", "calls it 'responsive'."),
        ("DA,ECRS", "calls it 'contingency'."),
        ("DA,Reg-Up", "calls it 'regulation_up'."),
        ("DA,REGDN", "calls it 'regulation_down'."),
        ("RT,NSPIN_adder", "calls it 'non_spinning_adder'."),
        ("XX,energy", "Choose from DA, RT."),
        ("HH,energy", "Choose from DA, RT."),
    ],
)
def test_an_unknown_product_or_stage_is_told_what_ercot_has(save, cells, advice):
    with pytest.raises(InvalidInput) as refused:
        reading(save(f"location,stage,product,start,end,price\n,{cells},{SPAN},1\n"))
    assert refused.value.problems[0].message.endswith(advice)


def test_a_charge_of_spinning_reserve_is_not_taken_for_non_spinning():
    with pytest.raises(NotFound, match="The nearest is 'da_responsive'"):
        ERCOT.rules_named("da_spinning", date(2026, 3, 10))


@pytest.mark.parametrize(
    ("xml", "advice"),
    [("<SPPs><SPP/></SPPs>", "CSV edition"), ("<Statement><AccountSection/></Statement>", "reconciled")],
)
def test_xml_is_refused_with_what_to_do_instead(save, xml, advice):
    with pytest.raises(InvalidInput, match=advice):
        reading(save(zipped({"cdr.xml": f'<?xml version="1.0"?>{xml}'}), "cdr_xml.zip"))


@pytest.mark.parametrize(
    ("flags", "said"), [((), "Nothing was stored"), (("--dry-run",), "Nothing would be")]
)
def test_a_report_of_which_nothing_is_kept_is_not_said_to_be_held(save, tmp_path, flags, said):
    report = save(
        "DeliveryDate,DeliveryHour,DeliveryInterval,RTRDPA,RepeatedHourFlag\n07/15/2026,1,1,0.00,N\n"
    )
    output = run_cli("--db", tmp_path / "l.db", "ingest", "ercot", report, *flags).output
    assert said in output and "already holds" not in output
