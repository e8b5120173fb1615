"""From beats as recorded to an evenly sampled signal: artefacts, gaps, resampling, trends."""
