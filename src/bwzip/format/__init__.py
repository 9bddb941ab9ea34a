"""What docs/format.md fixes: every constant of the format, and the small parts that use them.

constants    the container's numbers, and those of the stages
fields       varints, and a cursor that checks each field as it reads it
checksums    the checksums of a frame's original bytes
psi          the constants of the delta-coded file of Ψ
signatures   the first bytes of bwzip's streams and of other compressors' data
"""
