"""The user's files.

output         all that can lose a file: creating, syncing, renaming and deleting
file_objects   reading and writing the file objects that a caller passes in
unpacking      reading the data of gzip, bzip2 and xz
"""
