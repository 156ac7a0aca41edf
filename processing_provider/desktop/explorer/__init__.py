"""The MF/infeasibility explorer."""
