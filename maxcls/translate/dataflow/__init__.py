"""From a finite-domain model to a `Dataflow`, whose size does not grow with the domains."""
