"""bwzgrep: the output and the status of grep on the originals of compressed files.

command.py    goes through the files, and chooses for each who answers
arguments.py  reads the command line as grep would, without judging it
indexed.py    answers from the index of a searchable file, where grep's answer is certain
system.py     gives all else to the system's grep
locales.py    what grep makes of bytes in the user's locale
folders.py    the files that -r, --include and --exclude choose

Nothing here uses typer, which would take longer to load than a search.
"""

MATCH, NO_MATCH, TROUBLE = 0, 1, 2  # grep's statuses.
