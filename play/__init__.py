"""`ternfield play`: a page to draw on, and the server that does all of its arithmetic."""
