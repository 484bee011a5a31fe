"""The forecast of a study: evidence, the edition estimated from it, and its projection as tables."""
