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
