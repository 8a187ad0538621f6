"""Put-away rules for stores whose loads flow: how they are made, searched and back-tested."""
