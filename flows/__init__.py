"""The operations on a project, and each kind of filing's order of steps."""
