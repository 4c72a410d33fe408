"""MISO's demand curves, its formed prices, and the checks of what it posts."""

from functools import partial

from domain.pricing import components
from domain.pricing.audit import Check, comparing
from domain.pricing.rules import PricingRules
from domain.tariffs.miso.pricing import checks, curves, emergency, inputs, lmp, mcp, mileage

RULES = PricingRules(
    products=inputs.CURVES,
    curve=curves.curve,
    curve_inputs=inputs.CURVE_INPUTS,
    formations=(
        partial(components.energy_component, section="BPM-002 5.1.1"),
        lmp.lmps,
        lmp.lmp_components,
        lmp.aggregates,
        mcp.clearing_prices,
        mileage.mileage_prices,
        emergency.proxy_offers,
    ),
    checks=(
        components.check("BPM-002 5.1.1"),
        Check(
            "sensitivities",
            "BPM-002 5.1.1.1, 5.1.1.2",
            "Components follow from sensitivities",
            "sensitivities and shadow prices tables, and the posted components",
            comparing(lmp.lmp_components),
        ),
        Check(
            "weights",
            "BPM-002 5.1.2 to 5.1.5",
            "Aggregates are their members' weighted mean",
            "a weights table, and prices for an aggregate and its members",
            comparing(lmp.aggregates),
        ),
        Check(
            "order",
            "BPM-002 5.2",
            "Regulation >= spinning >= supplemental",
            "prices of two reserves at one location",
            checks.order,
        ),
        Check(
            "shadow_prices",
            "BPM-002 5.1.1, 5.2.2",
            "LMPs and MCPs follow from the shadow prices",
            "a shadow prices table, and the posted prices",
            comparing(lmp.lmps, mcp.clearing_prices),
        ),
        Check(
            "mileage",
            mcp.SECTION,
            "Mileage is the greatest eligible offer",
            "RT regulation schedules, offers and dispatch statuses, and RT movement prices",
            comparing(mileage.mileage_prices),
        ),
        Check(
            "ceiling",
            "BPM-002 5.2",
            "No MCP is above the value of lost load",
            "the parameter voll, and reserve prices",
            comparing(checks.ceiling),
        ),
        Check(
            "shortage",
            checks.SHORTAGE,
            "A shortage is priced on its demand curve",
            "a reserve levels table with a shortage, and its prices",
            comparing(checks.shortages),
        ),
    ),
)
