"""The process and its terminal, for the command and for a job's driver alike."""
