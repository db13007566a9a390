"""Scripts that refit the tables of weights that ship with the analytics."""
