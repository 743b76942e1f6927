"""The run over orders, the choice of branch, error estimates, marching, and Solution."""
