"""The actuarial memorandum, drafted from a run into a template."""
