"""What is measured with trials: sweeps, recordings of single trials, races and studies."""
