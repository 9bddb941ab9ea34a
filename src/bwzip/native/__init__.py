"""What the kernels of several stages share.

simd.h    prefetch and SIMD, each with a portable twin; `simd.pxd` declares it for Cython
runs.h    finding runs; `runs.pxd` declares it
counts    byte counts, and the tables that answer rank queries

`quick_codec.py` compresses a text in scratch.
"""
