"""The table of slots, what slots are called, and what each can take."""
