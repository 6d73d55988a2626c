"""Speed and memory on simulated data, each as a ratio to a peer measured in the same run."""
