"""Wakes: from a layout, a turbine and a controller to what each turbine meets and makes."""
