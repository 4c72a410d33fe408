"""Fees and adjustments, the same in every market."""

from collections import defaultdict
from fractions import Fraction

from tests.domain.plain.data import Asset


def rules(h):
    lines = defaultdict(Fraction)
    for charge in {key[1] for key in h.series if key[0] == "fees"}:
        for a in h.assets:
            lines[a.participant, a.name, a.zone, charge] += h.integral(
                lambda t, a=a, c=charge: fee(h, t, a, c)
            )
    for (table, *key), rows in h.series.items():
        if table == "adjustments":
            charge, participant, asset = key
            for row in {row.start: row for row in reversed(rows)}.values():
                lines[participant, asset, row.cells["zone"], charge] += Fraction(row.cells["amount"])
    for (participant, asset, zone, charge), amount in lines.items():
        h.post(Asset(asset, participant, "", "", zone, ""), charge, amount)


def fee(h, t, a, charge):
    rows = (h.row(t, "fees", charge, who, zone) for who in (a.name, a.type) for zone in (a.zone, ""))
    if not (row := next(filter(None, rows), None)):
        return 0
    match row.cells["basis"].split():
        case ["hour"]:
            basis = 1
        case ["meter"]:
            basis = h.rate(t, "mwh", "meter", a.name) or 0
        case [stage, product]:
            basis = h.mw(t, a, stage, product)
    return basis * Fraction(row.cells["rate"])
