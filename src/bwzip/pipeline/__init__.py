"""Many frames through `bwzip.frame` and the container, in order. Every entry point uses this.

encoder    cuts what is pushed into frames, and writes their records
decoder    reads records from what is pushed, and releases their bytes
crew       the frames in flight: their threads, and how they end
remote     the same work as tasks for an executor
progress   one count of the work done, from all threads
"""
