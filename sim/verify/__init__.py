"""What `ternfield verify` checks: a design on the benches, a file, a build or a board."""
