"""The version of all that Slotwise stores."""

FORMAT_VERSION = 1
