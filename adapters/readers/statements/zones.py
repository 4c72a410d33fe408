"""The time zone that a column's heading names."""

import re
from functools import lru_cache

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
def zone_apart(heading: str) -> tuple[str, str | None]:
    """A heading without its zone, and the zone's short name: blank for none, None if it cannot be read."""
    zones = set(map(_short_name, _ZONE.finditer(heading)))
    return _ZONE.sub(" ", heading), None if len(zones) > 1 else next(iter(zones), "")


def _short_name(found: re.Match[str]) -> str | None:
    if found["offset"]:
        whole = re.fullmatch(r"([-+]\d\d?)(?::?00)?", found["offset"].replace("−", "-").replace(" ", ""))
        return _BY_OFFSET.get(int(whole[1])) if whole else None
    region = found["region"] or found["letter"]
    return (found["short"] or f"{region[0]}{(found['kind'] or 'p')[0]}t").upper()
