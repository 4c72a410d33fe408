"""The time zone that a column's heading names."""

import re
from functools import lru_cache

from domain.clock import Clock

UNREADABLE = "?"
_SHORT = r"utc|gmt|[ecmp][sdp]t"
_TIME = r"date|day|time|stamp|hour|interval|start|begin|end|ending|beginning"
# A word of its own, or one set off by its case or by a word for a time: Mgmt and Latest name no zone.
_ZONE = re.compile(
    r"(?i:(?<![a-z])(?:utc|gmt) ?(?P<offset>[-+−] ?\d\d?(?::?\d\d)?))"
    r"|(?i:(?<![a-z])(?P<region>eastern|central|mountain|pacific)"
    r"(?:[ _]?(?P<kind>standard|daylight|prevailing))?(?:[ _]?time)?)"
    r"|(?<![A-Za-z])(?P<letter>[ECMP])T(?![A-Za-z])"
    rf"|(?!Est\.)(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z])|(?i:{'|'.join(f'(?<={x})' for x in _TIME.split('|'))}))"
    rf"(?P<short>(?i:{_SHORT}))(?:(?![A-Za-z])|(?=[A-Z][a-z])|(?=(?i:{_TIME})))"
)
_BY_OFFSET = {0: "UTC", -4: "EDT", -5: "EST", -6: "CST", -7: "MST", -8: "PST"}


@lru_cache(maxsize=1024)
def zone_apart(heading: str) -> tuple[str, str]:
    """A heading without its zone, and the zone's short name: blank for none, or as `ET` for a region alone."""
    found = list(_ZONE.finditer(heading))
    # An offset beside a name, as in "(UTC-05:00) Eastern Time", only describes it.
    zones = set(map(_short_name, [one for one in found if not one["offset"]] or found))
    if len(zones) > 1 and len(regions := {zone[0] for zone in zones}) == 1:
        exact = {zone for zone in zones if len(zone) == 3}
        zones = exact if len(exact) == 1 else {f"{regions.pop()}PT"}
    return _ZONE.sub(" ", heading), UNREADABLE if len(zones) > 1 else next(iter(zones), "")


def _short_name(found: re.Match[str]) -> str:
    if found["offset"]:
        whole = re.fullmatch(r"([-+]\d\d?)(?::?00)?", found["offset"].replace("−", "-").replace(" ", ""))
        return _BY_OFFSET.get(int(whole[1]), UNREADABLE) if whole else UNREADABLE
    region = found["region"] or found["letter"]
    return (found["short"] or f"{region[0]}{(found['kind'] or '')[:1]}t").upper()


def in_market(zone: str, clock: Clock) -> str:
    """The market's own region means its clock, which in MISO is on standard time all year."""
    if len(zone) != 2:
        return zone
    return "" if (clock.local(0).tzname() or "").startswith(zone[0]) else f"{zone[0]}PT"
