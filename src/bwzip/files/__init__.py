"""The user's files.

output         all that can lose a file: creating, syncing, renaming and deleting
attributes     the owner, mode and times of a new file
special_files  pipes, devices and names of descriptors, which are written to and not replaced
overlap        waiting for the disk on several threads
sparse         writing runs of zeros as holes
file_objects   reading and writing the file objects that a caller passes in
wrappers       what can be known of a file object from its type
unpacking      reading the data of gzip, bzip2 and xz
"""
