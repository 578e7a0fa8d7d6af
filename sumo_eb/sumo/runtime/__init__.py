"""Finding SUMO, starting it, and telling why it stopped."""
