"""OASIS's reports and gridstatus's frames, as today's market reads them."""

import pytest

from adapters.readers.files.options import ReadOptions
from adapters.readers.reading import read
from domain.errors import InvalidInput
from domain.tariffs import get_market
from tests.adapters.readers.support import noted, records

NODAL = get_market("caiso-nodal")
TIMES = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT"
ANCILLARY = f"{TIMES},ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW\n"


def span(minutes):
    return f"2026-03-10T17:00:00-00:00,2026-03-10T{17 + minutes // 60}:{minutes % 60:02}:00-00:00"


def only(path, **options):
    [file] = read(NODAL.name, NODAL.vocabulary, NODAL.clock, [path], ReadOptions(**options)).files
    return file


def prices(file):
    return {one.key: one.cells["price"] for one in records(file)}


@pytest.mark.parametrize(
    ("run", "minutes", "node", "stage", "product", "published"),
    [
        ("DAM", 60, "DLAP_SCE-APND", "DA", "energy", "interval"),
        ("RTPD", 15, "A_7_N001", "FMM", "energy", "interval"),
        ("RTM", 5, "DLAP_SCE-APND", "RT", "energy", "interval"),
        ("RTM", 60, "DLAP_SCE-APND", "RT", "energy_hourly", "interval"),
        ("RTM", 60, "A_7_N001", "RT", "energy", "average"),
    ],
)
def test_each_runs_lmp_is_final_and_keeps_its_parts(save, run, minutes, node, stage, product, published):
    rows = (
        f"{span(minutes)},{node},{run},{part}\n" for part in ("MCC,-2", "LMP,30", "MCL,1", "MCE,31", "MGHG,0")
    )
    file = only(save(f"{TIMES},NODE,MARKET_RUN_ID,LMP_TYPE,PRC\n{''.join(rows)}"))
    [one] = records(file)
    assert one.key == (node, stage, product) and not file.notes
    assert one.cells == {
        "price": "30",
        "loss": "1",
        "congestion": "-2",
        "version": "final",
        "published": published,
    }


def test_the_hourly_load_aggregation_report_names_no_run(save):
    header = "DATA_ITEM,RESOURCE_NAME,OPR_DATE,INTERVAL_START_GMT,INTERVAL_END_GMT,VALUE\n"
    file = only(save(f"{header}LMP_PRC,DLAP_SCE-APND,2026-03-10,{span(60)},41.5\n"))
    assert prices(file) == {("DLAP_SCE-APND", "RT", "energy_hourly"): "41.5"}


@pytest.mark.parametrize(("run", "minutes", "stage"), [("DAM", 60, "DA"), ("RTM", 15, "FMM")])
def test_nested_regions_add_up_for_regulation_down(save, run, minutes, stage):
    rows = (
        "AS_CAISO_EXP,{},RD_CLR_PRC,4.25",
        "AS_SP26_EXP,{},RD_CLR_PRC,1.5",
        "AS_CAISO_EXP,{},XX_CLR_PRC,9",
    )
    text = ANCILLARY + "".join(f"{span(minutes)},{row.format(run)}\n" for row in rows)
    file = only(save(text), regions={"SP26": ["AS_CAISO_EXP", "AS_SP26_EXP"]})
    assert prices(file)["SP26", stage, "regulation_down"] == "5.75"
    assert noted(file, "not settled were skipped: XX_CLR_PRC")


def test_hour_ahead_ancillary_prices_are_known_and_not_settled(save):
    with pytest.raises(InvalidInput, match="HASP run's ancillary prices are not settled"):
        only(save(f"{ANCILLARY}{span(60)},AS_CAISO_EXP,HASP,RU_CLR_PRC,1\n"))


def test_gridstatus_frames_of_fifteen_minutes_are_a_stage_of_their_own(save):
    times = "Interval Start,Interval End"
    file = only(save(f"{times},Market,Location,LMP\n{span(15)},REAL_TIME_15_MIN,A_7_N001,30\n"))
    assert prices(file) == {("A_7_N001", "FMM", "energy"): "30"}
    assert records(file)[0].cells["version"] == "final" and not file.notes
    file = only(save(f"{times},Region,Regulation Up,Regulation Down\n{span(15)},AS_CAISO,1,2\n"))
    assert prices(file) == {
        ("AS_CAISO", "FMM", "regulation_up"): "1",
        ("AS_CAISO", "FMM", "regulation_down"): "2",
    }


def test_a_frames_rows_say_how_fine_it_is_whatever_its_label(ledger, save):
    def load(minutes):
        text = f"Interval Start,Interval End,Market,Location,LMP\n{span(minutes)},REAL_TIME_5_MIN,A_7_N001,{minutes}\n"
        return ledger.ingest(NODAL.name, save(text)).files[0]

    assert [load(60).new, load(15).corrected, load(5).corrected] == [1, 1, 1]
    # Each stands only where nothing finer does, so sent again it changes nothing.
    assert [load(60).unchanged, load(15).unchanged] == [1, 1]


def test_the_real_reports(shared):
    real = shared / "real"
    products = {key[1:] for key in prices(only(next((real / "caiso").glob("20200701*.xml"))))}
    assert {("DA", "regulation_down"), ("DA", "mileage_up"), ("DA", "non_spinning")} <= products
    nested = {"SP26": ["AS_CAISO_EXP", "AS_CAISO", "AS_SP26_EXP", "AS_SP26"]}
    summed = prices(only(next((real / "caiso").glob("20200701*.xml")), regions=nested))
    assert summed["SP26", "DA", "mileage_up"] == summed["AS_CAISO_EXP", "DA", "mileage_up"]
    assert {key[1] for key in prices(only(real / "gridstatus" / "gridstatusio_caiso_15min_R.csv"))} == {"FMM"}
    assert {key[1:] for key in prices(only(next((real / "retyped").glob("*PRC_INTVL_LMP*"))))} == {
        ("RT", "energy")
    }
