"""The `auto` method, which tries one solver after another and weighs their answers."""
