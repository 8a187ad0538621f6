"""The version of all that Slotwise stores."""

# 2 only adds to 1: keys, columns and files that 1 never has. So 1 is read as it is.
FORMAT_VERSION = 2
