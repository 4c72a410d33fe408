"""MISO's Schedule 3 and BPM-002. Every row lies on five-minute marks, so a rate serves for an interval's miles."""

from fractions import Fraction

from tests.domain.plain.data import area

RESOURCES = (
    "generator",
    "intermittent",
    "dispatchable_intermittent",
    "storage",
    "drr1",
    "drr2",
    "ear",
    "import",
)
OPERATING = ("regulation", "spinning", "supplemental")
RESERVES = (*OPERATING, "ramp_up", "ramp_down", "short_term")
OWN_PRICE = {("storage", "regulation"): "regulation_storage"} | {
    ("drr1", r): f"{r}_demand" for r in OPERATING
}


def rules(h):
    for asset in h.assets:
        if asset.type == "edr":
            emergency(h, asset)
            continue
        sign = 1 if asset.type in ("load", "export", "virtual_demand") else -1
        name = "virtual_energy" if asset.type.startswith("virtual") else "energy"
        h.post(asset, f"da_{name}", sign * da_value(h, asset, "energy"))
        h.post(asset, f"rt_{name}", sign * rt_value(h, asset, "energy"))
    for asset in h.of_type(*RESOURCES):
        for reserve in RESERVES:
            h.post(asset, f"da_{reserve}", -da_value(h, asset, reserve))
            h.post(asset, f"rt_{reserve}", -rt_value(h, asset, reserve))
        mileage(h, asset)
    zones = {asset.zone for asset in h.assets}
    for reserve in RESERVES:
        binding = {zone for zone in zones if h.parameter(f"binding_{reserve}", zone)}
        for members in [*({zone} for zone in binding), zones - binding]:
            recover(h, reserve, members)


def delivered(h, t, a, product):
    if product != "energy":
        return h.mw(t, a, "RT", product)
    return 0 if a.type.startswith("virtual") else h.meter(t, a)


def da_value(h, a, product):
    own = OWN_PRICE.get((a.type, product))
    return h.integral(lambda t: h.priced(h.mw(t, a, "DA", product), t, a, "DA", product, own))


def rt_value(h, a, product):
    own = OWN_PRICE.get((a.type, product))
    return h.integral(
        lambda t: h.priced(delivered(h, t, a, product) - h.mw(t, a, "DA", product), t, a, "RT", product, own)
    )


def commitment(h, a, stage):
    key = "commitments", a.name, stage
    return h.integral(
        lambda t: (h.rate(t, "startup_cost", *key) or 0) + (h.value(t, "no_load_cost", *key) or 0)
    )


def cost(offer, own, mw):
    return area(offer, own, max(own, mw))


def mileage(h, a):
    paid = da_loss = rt_loss = 0
    for t, end in h.ends.items():
        rt, da = (h.mw(t, a, stage, "regulation") for stage in ("RT", "DA"))
        if not rt:
            continue
        intervals = Fraction(end - t, 300)
        ratio = h.need(h.parameter("mileage_deployment_ratio", a.zone), t, "mileage_deployment_ratio", a.zone)
        moved = h.need(h.rate(t, "movement_mw", "telemetry", a.name), t, "movement_mw", a.name) / 12
        if moved == ratio * rt:
            continue
        price = h.price(t, a, "RT", "movement")
        paid += intervals * (moved - ratio * rt) * price

        undeployed = max(0, ratio * rt - moved)
        before_self = max(0, undeployed - ratio * max(rt - da, 0))
        rest = before_self if h.parameter("undeployed_split_as_printed", a.zone) else undeployed - before_self
        in_da = min(ratio * max(0, da - h.mw(t, a, "DA", "regulation", "self_mw")), before_self)
        in_rt = min(ratio * max(0, rt - h.mw(t, a, "RT", "regulation", "self_mw")), rest)
        da_offer, rt_offer = (h.offer(t, a, stage, "movement") for stage in ("DA", "RT"))
        da_loss += intervals * (price - (da_offer.first if da_offer else 0)) * in_da
        rt_loss += intervals * (price - (rt_offer.first if rt_offer else 0)) * in_rt
    h.post(a, "regulation_mileage", -paid)
    if da_loss or rt_loss:
        da_margin, rt_margin = margins(h, a)
        owed = max(0, da_loss - max(0, da_margin)) + max(0, rt_loss - max(0, rt_margin))
        h.post(a, "undeployed_mileage_guarantee", -owed)


def margins(h, a):
    def da_cost(t):
        total = area(h.offer(t, a, "DA", "energy"), 0, h.mw(t, a, "DA", "energy"))
        for r in OPERATING:
            total += cost(h.offer(t, a, "DA", r), h.mw(t, a, "DA", r, "self_mw"), h.mw(t, a, "DA", r))
        return total

    def rt_cost(t):
        total = area(h.offer(t, a, "RT", "energy"), h.mw(t, a, "DA", "energy"), h.meter(t, a))
        for r in OPERATING:
            offer, own = h.offer(t, a, "RT", r), h.mw(t, a, "RT", r, "self_mw")
            total += cost(offer, own, h.mw(t, a, "RT", r)) - cost(offer, own, h.mw(t, a, "DA", r))
        return total

    products = ("energy", *OPERATING)
    return (
        sum(da_value(h, a, p) for p in products) - h.integral(da_cost) - commitment(h, a, "DA"),
        sum(rt_value(h, a, p) for p in products) - h.integral(rt_cost) - commitment(h, a, "RT"),
    )


def recover(h, reserve, zones):
    def members(*types):
        return [asset for asset in h.of_type(*types) if asset.zone in zones]

    charges = [f"da_{reserve}", f"rt_{reserve}"]
    if reserve != "regulation":
        h.share_by_mwh(f"{reserve}_cost_share", h.pool(charges, zones), members("load", "export"))
        return
    charges += ["regulation_mileage", "undeployed_mileage_guarantee"]
    h.share_by_mwh("regulation_cost_share", h.pool(charges, zones), members("load"))
    for load in members("load"):
        if load.gfa == "yes":
            gfa_credit(h, load, members("load"), members(*RESOURCES))


def gfa_credit(h, a, loads, resources):
    def regulation(asset, stage):
        return h.integral(lambda t: h.mw(t, asset, stage, "regulation"))

    stage = "RT" if regulation(a, "RT") else "DA"
    cleared = sum(regulation(resource, "RT") for resource in resources)
    if regulation(a, stage) and cleared and (total := sum(map(h.payer_mwh, loads))):
        credited = min(regulation(a, stage), h.payer_mwh(a) / total * cleared)
        amount = h.integral(lambda t: h.priced(credited, t, a, stage, "regulation"))
        h.post(a, "gfa_regulation_credit", -amount)


def emergency(h, a):
    def instructed(t):
        return h.mw(t, a, "RT", "energy")

    def reduced(t):
        return h.meter(t, a) if instructed(t) else 0

    if not any(map(instructed, h.ends)):
        return
    value = h.integral(lambda t: h.priced(reduced(t), t, a, "RT", "energy"))
    offered = h.integral(lambda t: area(h.offer(t, a, "RT", "energy"), 0, reduced(t)))
    h.post(a, "edr_payment", -max(value, commitment(h, a, "RT") + offered))
    tolerance = h.parameter("edr_tolerance", a.zone, Fraction(95, 100))
    shortfall = max(0, tolerance * h.integral(instructed) - h.integral(reduced))
    h.post(a, "edr_penalty", max(0, h.integral(lambda t: h.priced(shortfall, t, a, "RT", "energy"))))
