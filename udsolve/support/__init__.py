"""What knows nothing of markets."""
