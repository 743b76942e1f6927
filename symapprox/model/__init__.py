"""What a problem is, as frozen data, and the symbols that it is written in."""
