"""What every stage runs on: memory within a budget, scratch on disk, and threads.

job           what the stages of one frame share, and their threads
scratch       tapes, which keep working data in memory or on disk as the budget allows
tape_writer   writes pieces of any size to a tape, in chunks of one size
disk          the scratch file behind a tape
workspace     working arrays that reserve their own memory
spares        buffers that a step uses again and again
arrays        arrays whose memory the budget can count on
pages         the memory pages behind large arrays, and their reuse
machine       how much memory and how many cores the process may use
"""
