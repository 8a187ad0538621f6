"""What happens in an epoch: the paper's GA, the memetic method, and re-slotting."""
