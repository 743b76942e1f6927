"""What users ask for. Each task reads as the steps of the method."""
