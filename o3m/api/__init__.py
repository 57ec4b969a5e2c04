"""The public functions, with one module for each family of commands. `o3m.__all__` says which are public."""
