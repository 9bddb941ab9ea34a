"""A Burrows-Wheeler compressor that works in a fixed amount of memory."""

__version__ = "1.0.0"
