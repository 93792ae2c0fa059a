"""A site that keeps its access rules in its own tables: what the move starts from, and the benchmark's baseline."""
