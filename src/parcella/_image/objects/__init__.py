"""Objects on a background. docs/how-it-works.md describes the steps."""
