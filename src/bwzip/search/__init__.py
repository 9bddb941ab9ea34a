"""Queries on searchable frames: an FM-index that is read from the file, a few groups at a time.

searcher.py     the public class
archive.py      the frames of the open file
shared_file.py  its bytes, for any number of threads, and the cache
frame_index.py  backward search, and walks along the LF mapping, in one searchable frame
matches.py      the matches in all frames, each found by its index or by decoding it
lines.py        the lines that hold them
text.py         any range of the original, by walking or by decoding
scanning.py     finds matches and lines in text
"""
