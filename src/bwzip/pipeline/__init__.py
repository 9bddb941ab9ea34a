"""Many frames through `bwzip.frame` and the container, in order. Every entry point uses this.

encoder         cuts what is pushed into frames, and writes their records
decoder         reads records from what is pushed, and releases their bytes
frame_queue     the frames that are under way: their threads, and how they end
budget          how those frames share memory and threads
remote          the same work as tasks for an executor
progress        one count of the work done, from all threads
pump            a whole stream from one file object to another
small           decodes a stream of one small frame at once
stream_writer   the stream behind a file that is open for writing
unclosed        completes such streams at exit
seeking         the original behind a file that is open for reading
kept_text       the decoded bytes that such a file keeps for later seeks
recovery        writes the sound frames of damaged streams
"""
