"""The numerical methods that solve a design problem."""
