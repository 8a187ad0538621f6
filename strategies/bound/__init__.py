"""The lower bound: slot prices, and what each item would do if it had to pay them."""
