"""The 2018 paper's own methods: its rule for copies, its baselines and its genetic algorithm."""
