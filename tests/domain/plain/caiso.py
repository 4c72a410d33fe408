"""Section 2.5 of CAISO's 1998 tariff."""

from collections import defaultdict
from fractions import Fraction

SUPPLIERS = ("generator", "system_unit")
SERVICES = ("regulation", "spinning", "non_spinning", "replacement")
DEMAND = ("hydro_served", "non_hydro_served", "firm_purchase", "interruptible_import", "on_demand_obligation")


def rules(h):
    for asset in h.of_type(*SUPPLIERS):
        supplier(h, asset)
    for zone in {asset.zone for asset in h.assets}:
        here = [asset for asset in h.assets if asset.zone == zone]
        for service in SERVICES:
            for stage in ("DA", "HA"):
                user_charge(h, here, zone, stage, service)
        users = [asset for asset in here if asset.type not in SUPPLIERS]
        by_demand(h, "voltage_support_charge", h.pool(["voltage_support"], [zone]), users)
    by_demand(h, "black_start_charge", h.pool(["black_start"]), h.of_type("load"))


def position(h, a, stage, product, column="mw"):
    def at(t):
        covered = h.row(t, "schedules", a.name, stage, product)
        return h.mw(t, a, "DA" if stage == "HA" and not covered else stage, product, column)

    return h.integral(at)


def procured(h, a, stage, service, column):
    """Day-ahead, the position; hour-ahead, its change."""
    before = position(h, a, "DA", service, column) if stage == "HA" else 0
    return position(h, a, stage, service, column) - before


def supplier(h, a):
    def hourly_price(stage, product):
        return h.integral(lambda t: h.price(t, a, stage, product))

    def offer(product):
        curve = h.need(h.offer(h.start, a, "RT", product), h.start, f"RT {product} offer", a.name)
        return curve and curve.first

    for service in SERVICES:
        for stage in ("DA", "HA"):
            if sold := procured(h, a, stage, service, "mw") - procured(h, a, stage, service, "self_mw"):
                h.post(a, f"{stage.lower()}_{service}", -sold * hourly_price(stage, service))
    if mw := position(h, a, "RT", "voltage_reduction"):
        h.post(a, "voltage_support", -max(0, hourly_price("RT", "energy") - offer("voltage_support")) * mw)
    if mw := position(h, a, "RT", "black_start"):
        h.post(a, "black_start", -mw * offer("black_start"))


def by_demand(h, charge, pool, payers):
    weights = defaultdict(int)
    for asset in payers if pool else ():
        weights[asset.participant, "", asset.zone] += h.payer_mwh(asset)
    h.share(charge, pool, weights)


def weight(h, own, service):
    loads = [asset for asset in own if asset.type == "load"]
    mwh = sum(map(h.payer_mwh, loads))
    if service in ("regulation", "replacement"):
        return mwh
    mwh += sum(h.payer_mwh(asset) for asset in own if asset.type == "export")
    hydro, other, firm, interruptible, on_demand = (
        sum(position(h, a, "DA", p) for a in loads) for p in DEMAND
    )
    if not hydro + other + firm:
        return mwh * Fraction(7, 100)
    return mwh * ((5 * hydro + 7 * other) / 100 + interruptible + on_demand) / (hydro + other + firm)


def user_charge(h, here, zone, stage, service):
    pool = h.pool([f"{stage.lower()}_{service}"], [zone])
    if not pool:
        return
    suppliers = [asset for asset in here if asset.type in SUPPLIERS]
    da_mw, ha_change = (sum(procured(h, a, s, service, "mw") for a in suppliers) for s in ("DA", "HA"))
    requirement = h.parameter(f"da_requirement_{service}", zone, da_mw)
    if stage == "HA":
        requirement = h.parameter(f"ha_requirement_{service}", zone, requirement + ha_change) - requirement

    names = {asset.participant for asset in here}
    weights = {(p, "", zone): weight(h, [a for a in here if a.participant == p], service) for p in names}
    if not (total := sum(weights.values())):
        return
    net = {payer: own / total * requirement for payer, own in weights.items()}
    for asset in suppliers:
        net[asset.participant, "", zone] -= procured(h, asset, stage, service, "self_mw")
    h.share(f"{stage.lower()}_{service}_charge", pool, net if sum(net.values()) else weights)
