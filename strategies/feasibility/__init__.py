"""Whether a warehouse's rules can all hold, and layouts that obey them."""
