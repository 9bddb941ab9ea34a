"""BCJ filters ("branch, call, jump"): they make the targets in machine code absolute.

Every call of a function has another displacement, but the same target. Once the address of the
instruction is added, all those calls are the same bytes.

x86      calls, and operands relative to the instruction pointer
arm64    calls, far jumps, and the addresses of memory pages
spans    what they share: where the code is, and which address it has
"""
