"""What looks beyond one pixel: the pixels around the plots, the shift of the plots, and the smoothing of a map."""
