"""Windows: neighbourhoods of the bins, and what each unit has in them.

`geometry.py` lays them out, as balls (`ladder.py`) or as a tree's `clades.py`. `shares.py` reads a
table into `values.py`, which is all that inference sees of them, and `scales.py` takes their roots
and logs. `regions.py` joins the significant ones, and `places.py` has the bins or the smooth grid
on which means are shown.
"""
