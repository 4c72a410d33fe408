"""A small made-up file for every reader."""

from tests.adapters.readers.support import HOUR

LBMP = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)\n"
ANCILLARY = (
    "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr),NYCA Regulation Capacity ($/MWHr)"
)
LOAD = '"Time Stamp","Time Zone","Name","PTID","Integrated Load"\n'
HOURS = ",".join(f"HE {hour}" for hour in range(1, 25))
PRC_AS = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_HR,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW,GROUP\n"
GMT = "2024-07-15T07:00:00-00:00,2024-07-15T08:00:00-00:00"
FRAME = ",Time,Interval Start,Interval End,Market,Location,Location Type,LMP,Energy,Congestion,Loss\n"


def series(first, count=24):
    return ",".join(str(first + step) for step in range(count))


def lbmp(day, times):
    return LBMP + "".join(
        f"{day} {time},WEST,1,{20 + number}.50,0.25,-1.75\n" for number, time in enumerate(times)
    )


def miso_lmp(title="Day Ahead Market ExPost LMPs", day="07/15/2024"):
    rows = (
        ("N1", "LMP", 100),
        ("N2", "LMP", 200),
        ("N2", "MCC", 30),
        ("N1", "MCC", -60),
        ("N1", "MLC", 1),
        ("N2", "MLC", 2),
    )
    body = "".join(f"{node},Gennode,{part},{series(first)}\n" for node, part, first in rows)
    return f"{title}\n{day}\n\n,,,All Hours-Ending are EST\nNode,Type,Value,{HOURS}\n{body}"


def miso_mcp(title="Dayahead Market MCPs.", kinds=("GENREGMCP", "DEMSPINMCP")):
    wide = "".join(f"MISO Wide,-,{kind},{series(1)}\n" for kind in kinds)
    nodes = f"Pnode, Zone, MCP Type, {HOURS}\nN1,Zone 1,GENREGMCP,{series(50)}\n"
    return f"{title}\n\n07/15/2024,,All Hours-Ending are EST\n\n,,MCP Type, {HOURS}\n{wide}\n\n{nodes}"


def prc_as(*rows, run="DAM"):
    return PRC_AS + "".join(f"{GMT},1,{region},{run},{item},{price},1\n" for region, item, price in rows)


def prc_lmp(run="DAM", column="MW"):
    parts = (
        ("MCC", "LMP_CONG_PRC", -2),
        ("MCE", "LMP_ENE_PRC", 31),
        ("LMP", "LMP_PRC", 30),
        ("MCL", "LMP_LOSS_PRC", 1),
    )
    header = f"INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,{column},GROUP\n"
    return header + "".join(f"{GMT},N1,{run},{kind},{item},{price},1\n" for kind, item, price in parts)


def sld_fcst(*rows):
    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,MARKET_RUN_ID,TAC_AREA_NAME,XML_DATA_ITEM,MW,GROUP\n"
    return header + "".join(f"{GMT},{run},{area},SYS_FCST_ACT_MW,{mw},1\n" for run, area, mw in rows)


CUSTOMER = "Name,RENÉ EXAMPLE\nAddress,1 EXAMPLE ST\nAccount Number,555\n"


def usage(*rows, columns="USAGE (kWh)"):
    header = f"{CUSTOMER}\nTYPE,DATE,START TIME,END TIME,{columns},COST,NOTES\n"
    return header + "".join(f"Electric usage,{row},$0.10\n" for row in rows)


def espi(*channels):
    """One reading, in thousandths, for each flow direction, unit and value. The types come last."""

    def entry(content, **links):
        tags = "".join(f"<link rel={rel!r} href={href!r}/>" for rel, href in links.items())
        return f"<entry>{tags}{content}</entry>\n"

    blocks = types = ""
    for number, (flow, unit, value) in enumerate(channels):
        own = f"UsagePoint/555/MeterReading/{number}"
        period = "<timePeriod><duration>3600</duration><start>1721026800</start></timePeriod>"
        blocks += entry("<MeterReading/>", self=own, related=f"ReadingType/{number}")
        reading = f"<IntervalReading>{period}<value>{value}</value></IntervalReading>"
        blocks += entry(f"<IntervalBlock>{reading}</IntervalBlock>", up=f"{own}/IntervalBlock")
        about = {"accumulationBehaviour": 4, "flowDirection": flow, "powerOfTenMultiplier": -3, "uom": unit}
        cells = "".join(f"<{tag}>{text}</{tag}>" for tag, text in about.items())
        types += entry(f"<ReadingType>{cells}</ReadingType>", self=f"ReadingType/{number}")
    return f'<feed xmlns="http://naesb.org/espi"><title>1 EXAMPLE ST</title>\n{blocks}{types}</feed>'


def prc_as_xml(*rows, report="PRC_AS"):
    start, end = GMT.split(",")
    data = "".join(
        f"<REPORT_DATA><DATA_ITEM>{item}</DATA_ITEM><RESOURCE_NAME>{region}</RESOURCE_NAME>"
        f"<INTERVAL_START_GMT>{start}</INTERVAL_START_GMT><INTERVAL_END_GMT>{end}</INTERVAL_END_GMT>"
        f"<VALUE>{price}</VALUE></REPORT_DATA>\n"
        for region, item, price in rows
    )
    header = f"<REPORT_HEADER><REPORT>{report}</REPORT><MKT_TYPE>DAM</MKT_TYPE></REPORT_HEADER>"
    return f'<?xml version="1.0"?>\n<OASISReport xmlns="urn:x">{header}\n{data}</OASISReport>'


REGIONS = (("AS_A", "RU_CLR_PRC", "5.25"), ("AS_B", "RU_CLR_PRC", "0.11"), ("AS_A", "RD_CLR_PRC", "9"))
# By file name: the market and the text.
SAMPLES = {
    "assets.csv": (
        "miso",
        "asset,participant,type,location,zone,gfa\nG1,Alder,generator,N1,Z,\nL1,Élan,load,N2,Z,yes\n",
    ),
    "parameters.csv": (
        "miso",
        f'name,zone,start,end,value\nratio,,{HOUR},0.5\nsteps,,{HOUR},"1,2"\nsince,,{HOUR},7/1/24\n',
    ),
    "prices.csv": (
        "nyiso",
        f"location,stage,product,start,end,price\nW,DA,energy,{HOUR},30.5\n,RT,regulation,{HOUR},-2\n",
    ),
    "schedules.csv": ("nyiso", f"asset,stage,product,start,end,mw,self_mw\nG1,DA,regulation,{HOUR},10,2.5\n"),
    "meter.csv": (
        "nyiso",
        "asset,start,end,mwh\nG1,11/3/2024 1:00,11/3/2024 1:00,4\nG1,11/3/2024 1:00,11/3/2024 2:00,5.5\n",
    ),
    "telemetry.csv": (
        "nyiso",
        f"asset,start,end,movement_mw,performance_index\nG1,{HOUR},60,0.9\nG2,{HOUR},,1\n",
    ),
    "offers.csv": (
        "nyiso",
        f"asset,stage,product,start,end,mw,price,submitted_at\nG,RT,energy,{HOUR},5,9,\nG,RT,energy,{HOUR},7,10,\n",
    ),
    "statuses.csv": ("miso", f"asset,stage,name,start,end,value\nG1,DA,commit_status,{HOUR},must run\n"),
    "commitments.csv": ("miso", f"asset,stage,start,end,startup_cost,no_load_cost\nG1,DA,{HOUR},200,12.5\n"),
    "suspensions.csv": ("nyiso", f"start,end,reason\n{HOUR},reserve pickup\n"),
    "down.csv": ("nyiso", "asset,date,hour ending,kWh\nL1,2024-07-15,1,1500\nL1,2024-07-15,2,250.5\n"),
    "across.csv": (
        "nyiso",
        f"asset,date,{HOURS},HE 25\nL1,2024-11-03,{series(1, 25)}\nL1,2024-11-04,{series(1)},\n",
    ),
    "20240715damlbmp_zone.csv": ("nyiso", lbmp("07/15/2024", [f"{hour:02}:00" for hour in range(24)])),
    "20240715realtime_zone.csv": (
        "nyiso",
        lbmp("07/15/2024", ["00:05:00", "00:07:30", "00:10:00", "00:15:00", "00:30:00"]),
    ),
    "20240715rtasp.csv": (
        "nyiso",
        f"{ANCILLARY},NYCA Regulation Movement ($/MW)\n07/15/2024 00:05:00,EDT,WEST,1,9,3.00,0.30\n",
    ),
    "20240715palIntegrated.csv": ("nyiso", LOAD + '"07/15/2024 23:00:00","EDT","WEST",1,1711.5\n'),
    "events.csv": (
        "nyiso",
        "Timestamp,Message\n07/15/2024 15:25:46,NYISO has initiated reserve pick-up.\n"
        "07/15/2024 15:27:06,State change.\n07/15/2024 15:33:40,NYISO has terminated reserve pick-up.\n",
    ),
    "20240715_da_expost_lmp.csv": ("miso", miso_lmp()),
    "20240715_asm_expost_damcp.csv": ("miso", miso_mcp()),
    "prc_as.csv": ("caiso", prc_as(*REGIONS)),
    "prc_as.xml": ("caiso", prc_as_xml(*REGIONS)),
    "lmp_frame.csv": ("nyiso", f"{FRAME}0,{HOUR[:25]},{HOUR},DAY_AHEAD_HOURLY,WEST,Zone,30.5,27.0,3.0,0.5\n"),
    "load_frame.csv": ("nyiso", f"Interval Start,Interval End,Load,EAST,WEST\n{HOUR},300.5,100,200.5\n"),
}
SAMPLES |= {
    "dam_gen.csv": (
        "nyiso",
        "Eastern Date Hour,Eastern Date Hour Time Zone,Gen Name,Gen PTID,DAM Gen LBMP,DAM Gen Losses,"
        "DAM Gen Congestion,DAM Gen Price Version\n"
        "2024/11/03 01:00:00,EST,G 1,1,21,1,-2,2\n2024/11/03 01:00:00,EDT,G 1,1,20,1,-3,1\n",
    ),
    "5MIN_LMP.csv": (
        "miso",
        "Real-Time 5-Minute LMPs\n07/29/2024\n\nAll times are EST\nMKTHOUR_EST,PNODENAME,LMP,CON_LMP,LOSS_LMP\n"
        "07/15/2024 00:00,N1,20.5,1.00,0.25\n07/15/2024 00:05,N1,21.5,-2.00,0.25\n"
        "End of report\nNo warranty, express, implied, statutory, or other, is given, at all.\n",
    ),
    "prc_lmp.csv": ("caiso", prc_lmp()),
    "sld_fcst.csv": ("caiso", sld_fcst(("ACTUAL", "SCE-TAC", 10), ("ACTUAL", "CA ISO-TAC", 10))),
    "export.csv": (
        "caiso",
        "interval_start_utc,interval_end_utc,market,location,lmp\n"
        "2024-07-15,2024-07-15 00:05:00,REAL_TIME_5_MIN,N1,30.5\n",
    ),
    "pge.csv": ("caiso", usage("2024-11-03,01:00,01:59,0.47", "2024-11-03,02:00,02:59,0.23")),
    "sdge.csv": (
        "caiso",
        f"{CUSTOMER}Interval UOM,Minute(s)\nTotal Usage,0.25\nUOM,kWh\n"
        "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net\n"
        "555,7/15/2024,12:00 AM,60,0.50,,0.50\n555,7/15/2024,1:00 PM,60,0.00,0.25,-0.25\n",
    ),
    "espi.xml": ("caiso", espi((1, 72, 1000), (19, 72, 3500))),
    "wide_meter.csv": ("nyiso", "Delivery Date,HE,UNIT,TOWN\n2024-07-15,11,1.5,2\n2024-07-15,12,3,4\n"),
    "fees.csv": ("miso", "charge,applies_to,basis,start,end,rate\nadmin,load,meter,2024-07-01,,0.89\n"),
    "adjustments.csv": (
        "miso",
        "charge,participant,start,amount,reason\nuplift,P,2024-07-15 10:00,-5.25,why\n",
    ),
}
