"""Running a formula once for many assets, on whole numbers.

The Decimal arithmetic of `steps.py` defines every amount. This package gives the same cents faster, and
hands back whatever it is not sure of: a whole formula by `OneByOne`, and one asset's value by `Matrix.lacks`.
"""
