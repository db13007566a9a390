"""What all of the API's routes have in common."""
