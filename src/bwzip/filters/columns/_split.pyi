from bwzip.runtime.arrays import Array, Bytes

def mark_fields(
    rows: Bytes, delimiter: int, line_end: int, columns: int, marks: Bytes, starts: Array
) -> int: ...
def take_group(
    rows: Bytes, marks: Bytes, aligned: bool, columns: int, cursors: Array, group: Bytes
) -> tuple[int, int]: ...
def join_groups(
    text: Bytes, marks: Bytes, delimiter: int, line_end: int, table: Array, rows: Bytes
) -> bool: ...
