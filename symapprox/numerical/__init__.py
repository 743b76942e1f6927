"""The independent route to the constants: Taylor marching, shot onto the far field."""
