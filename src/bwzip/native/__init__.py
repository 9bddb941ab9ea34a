"""What the kernels of several stages share.

simd.h    prefetch and SIMD, each with a portable twin; `simd.pxd` declares it for Cython
counts    byte counts, and the tables that answer rank queries
"""
