"""The classic methods, each in a small module on the engine's network."""
