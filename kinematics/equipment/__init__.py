"""What a trip costs, said once: by cranes in racks, or by a given table of times."""
