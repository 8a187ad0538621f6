"""What the simulator plays, from the tables of a store whose loads flow."""
