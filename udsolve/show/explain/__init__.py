"""Why one node earns what it does: the facts, and the same facts as sentences and as JSON."""
