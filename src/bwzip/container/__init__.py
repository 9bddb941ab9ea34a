"""Streams and their records: sizes, places and checks. What a frame's body holds is not known here.

records    the layout that the other modules share
writer     writes one stream
reader     reads streams from front to back, as their bytes arrive
listing    reads only the end records, from back to front
salvage    finds the sound frames among damage
"""
