"""BCJ filters ("branch, call, jump"): they make the targets in machine code absolute.

Every call of a function has another displacement, but the same target. Once the address of the
instruction is added, all those calls are the same bytes.
"""
