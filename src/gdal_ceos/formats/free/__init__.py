"""The archives that anyone can download: level 2.2 and the yearly mosaics.

No document is at hand.
"""
