"""What the tasks return: frozen, plain data that hold no solver."""
