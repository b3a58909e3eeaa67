"""Several releases planned together. `planning.roadmap` takes the steps."""
