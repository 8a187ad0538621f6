"""The `slotwise` command. Heavy imports wait inside the commands, to keep `--help` quick."""
