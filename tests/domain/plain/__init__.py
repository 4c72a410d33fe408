"""The charges written a second time, plainly and slowly, in exact fractions.

Nothing here imports the product, so the two cannot share a mistake. `days` makes random input for both.
"""
