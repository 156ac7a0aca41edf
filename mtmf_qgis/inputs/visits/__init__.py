"""The plots of a second visit: their cover, their design, and how they join those of the first."""
