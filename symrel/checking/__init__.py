"""Checks each line against values computed straight from the model. It knows nothing of the methods."""
