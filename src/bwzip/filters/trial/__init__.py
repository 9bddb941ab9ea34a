"""What the filters share that try arrangements on a sample, and rewrite a span only if one wins.

spans        finds spans, rewrites them, and undoes that, a stretch at a time
price        a cheap stand-in for the BWT and its model
grouping     decides which neighbouring columns of a table stay together
novelty      how much of a span the frame holds only once, which no sample shows
"""
