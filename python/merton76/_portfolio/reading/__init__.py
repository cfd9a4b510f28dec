"""From a frame or a broker's export to `Positions`. Start at `reader.py`."""
