"""Read, merge and validate scenario files into frozen, typed objects."""
