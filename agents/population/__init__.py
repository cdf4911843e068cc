"""The agents of a `Population` and the rules of its mixing: one source for both backends."""
