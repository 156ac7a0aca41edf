"""Check the map: label sample points over a base map, blind to the prediction."""
