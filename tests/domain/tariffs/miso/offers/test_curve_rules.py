"""Each case is a type, an offer as `product MW@price ... parameter=value ...`, and the rule broken."""

import pytest


def pairs(count):
    return " ".join(f"{10 * n}@{20 + n}" for n in range(1, count + 1))


CASES = [
    # 4.5: price ranges, at and just past each end.
    ("generator", "energy 10@-500 20@1000", ""),
    ("generator", "energy 10@-500.01", "range, -500 to 1000 (BPM-002 4.5)"),
    ("generator", "RT energy 10@20 20@1000.01", "range, -500 to 1000 (BPM-002 4.5)"),
    ("generator", "regulation 5@-500 10@500", ""),
    ("generator", "regulation @500.01", "range, -500 to 500"),
    ("storage", "regulation @-500.01", "range, -500 to 500"),
    ("generator", "spinning 5@-100 10@100", ""),
    ("ear", "spinning @100.01", "range, -100 to 100"),
    ("drr1", "spinning @-100.01", "range, -100 to 100"),
    ("generator", "supplemental 5@-100 10@100", ""),
    ("generator", "supplemental @100.01", "range, -100 to 100"),
    ("drr2", "supplemental @-100.01", "range, -100 to 100"),
    ("generator", "movement @2000", ""),
    ("load", "energy 10@1000.01", "range"),
    ("virtual_supply", "energy 10@-500.01", "range"),
    ("virtual_demand", "energy 10@1000.01", "range"),
    ("export", "energy 10@1000.01", "range"),
    ("import", "energy 10@1000.01", "range"),
    ("edr", "RT energy 10@3500", ""),
    # 4.2.5.2.1, with its own three examples.
    ("ear", "energy 40@2 50@2", ""),
    ("ear", "energy 40@2 40@2.5", "40 MW has two prices (BPM-002 4.2.5.2.1)"),
    ("ear", "energy 40@2 50@1.5", "from 2 at 40 MW to 1.5 at 50 MW (BPM-002 4.2.5.2.1)"),
    ("generator", "energy 50@3 40@2 slope", ""),
    ("generator", "energy 40@2 50@1.5 slope", "may not fall"),
    ("generator", f"energy {pairs(10)}", ""),
    ("generator", f"energy {pairs(10)} 10@21", ""),
    ("generator", f"energy {pairs(11)}", "11 MW/price pairs"),
    ("generator", "energy 0@5 40.1@6", ""),
    ("generator", "energy 40.15@2", "to the tenth"),
    ("ear", "energy -80@-5 100@30", ""),
    ("drr2", "energy -100@5 0@30", ""),
    ("generator", "energy -80@5 100@30", "negative"),
    ("ear", "regulation -5@5", "negative"),
    ("ear", "energy -80@5 100@30 emergency_max=100 emergency_min=-80", ""),
    ("ear", "energy -80@5 100@30 emergency_max=100.1", "short of emergency_max 100.1"),
    ("ear", "energy -80@5 100@30 emergency_min=-80.1", "short of emergency_min -80.1"),
    ("generator", "energy 100@30 emergency_max=100 emergency_min=20", ""),
    ("generator", "energy 100@30 emergency_max=120", "short of emergency_max 120"),
    ("generator", "energy @30 emergency_max=120", ""),
    # 4.2.4.2: DRR Type I.
    ("drr1", "energy 10@300", ""),
    ("drr1", "energy 10@300 20@400", "(BPM-002 4.2.4.2.1)"),
    ("drr1", f"spinning {pairs(3)} slope", ""),
    ("drr1", f"supplemental {pairs(4)}", "(BPM-002 4.2.4.2.3)"),
    ("drr1", "spinning 5@9 10@8", "may not fall"),
    # 4.3 and 4.4: separate blocks, in any order.
    ("load", "energy 50@20 10@80 50@35 50@35", ""),
    ("load", f"energy {pairs(9)} fixed_demand=100", ""),
    ("load", f"energy {pairs(9)} 10@21", "10 blocks, and at most 9 are accepted (BPM-002 4.3.2)"),
    ("load", "energy 10@30 20@20 slope", "not a slope"),
    ("load", "energy -10@30", "cannot be for -10 MW"),
    ("virtual_supply", "energy 30@10 0.1@40 20@15", ""),
    ("virtual_supply", "energy 0.09@40", "minimum of 0.1 MW (BPM-002 4.4.1)"),
    ("virtual_supply", f"energy {pairs(10)}", "10 blocks"),
    ("virtual_demand", f"energy {pairs(9)}", ""),
    ("virtual_demand", "energy 0@40", "minimum of 0.1 MW (BPM-002 4.4.2)"),
    ("virtual_demand", f"energy {pairs(10)}", "10 blocks"),
    # Stages.
    ("load", "RT energy 10@30", "stage DA only (BPM-002 4.3)"),
    ("virtual_supply", "RT energy 10@30", "stage DA only"),
    ("virtual_demand", "RT energy 10@30", "stage DA only"),
    ("edr", "energy 10@400", "stage RT only (BPM-002 4.2.7)"),
    ("edr", "RT energy 5@300 10@400 slope", ""),
    # What is registered.
    ("generator", "regulation @5 regulation_qualified=yes", ""),
    ("generator", "regulation @5 regulation_qualified=no", "not qualified for regulation"),
    ("generator", "movement @1 regulation_qualified=no", "not qualified for regulation"),
    ("drr1", "spinning @5 spin_qualified=no", "not qualified for spinning (BPM-002 4.2.4.2.3)"),
    ("drr1", "supplemental @5 supplemental_qualified=no", "not qualified for supplemental"),
    ("ear", "supplemental @5 spin_qualified=yes", "only while it is not spin qualified"),
    ("ear", "supplemental @5 spin_qualified=no", ""),
    ("ear", "supplemental @5 spin_qualified=yes spinning_dispatch_status=not_qualified", ""),
    ("generator", "energy 4@20 telemetered=yes registered_capacity=4", ""),
    ("generator", "energy 4@20 telemetered=no registered_capacity=4", "(BPM-002 4.2.10.9)"),
    ("drr2", "energy 4@20 telemetered=no registered_capacity=4", "(BPM-002 4.2.10.9)"),
    ("drr2", "energy 9@20 telemetered=no registered_capacity=9", ""),
    ("drr2", "regulation @5 telemetered=no", "(BPM-002 4.2.10.2)"),
    ("generator", "energy 90@20 cross_compound_of=WHOLE", "single offer, WHOLE's (BPM-002 4.2.10.6)"),
]
_OPERATING = ("regulation", "movement", "spinning", "supplemental")
MAY_OFFER = {
    **dict.fromkeys(("generator", "drr2", "ear", "import"), ("energy", *_OPERATING)),
    **dict.fromkeys(
        ("dispatchable_intermittent", "load", "export", "virtual_supply", "virtual_demand"), ("energy",)
    ),
    "drr1": ("energy", "spinning", "supplemental"),
    "storage": ("regulation", "movement"),
    "intermittent": (),
}
CASES += [
    (kind, f"{product} @7", "" if product in allowed else f"may not offer {product}")
    for kind, allowed in MAY_OFFER.items()
    for product in ("energy", *_OPERATING)
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]} {case[1]}")
def test_offer_is_judged_by_the_manual(verdicts, case):
    assert [case[2] in rule for _, rule in verdicts[case]] == ([True] if case[2] else []), verdicts[case]


def test_energy_cap_is_read_for_the_hour_offered(miso):
    result = miso.load(parameters="energy_offer_cap,,12:00,,2000", offers="G,DA,energy,10:00,14:00,50,1500")
    assert [one.rule.partition(": ")[0] for one in result.rejections] == [
        "only from 2024-07-15 10:00 to 2024-07-15 12:00"
    ]
    shown = [(one.start.hour, one.status) for one in miso.ledger.offers("miso", miso.day).offers]
    assert shown == [(10, "rejected"), (11, "rejected"), (12, "in_force"), (13, "in_force")]
