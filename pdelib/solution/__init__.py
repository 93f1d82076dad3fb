"""Solutions: values, fluxes and heat balances, whichever method made them."""
