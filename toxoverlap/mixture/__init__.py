"""The numerics of the `joint` combiner. docs/joint.md describes the model."""
