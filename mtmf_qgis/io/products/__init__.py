"""Sensor products as they are downloaded. A reader describes one; the finding and the gridding are shared."""
