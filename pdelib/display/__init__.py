"""All drawing: plots, tables, animations and typeset equations, from arrays and small records.

Only `records` and `tables` load without Matplotlib, so other rooms import the rest when they draw.
"""
