"""How prices are made, in any market. A market's own rules are `RULES` in its `pricing/rules.py`."""
