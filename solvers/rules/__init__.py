"""The kinds of rule, one module each, named after the `kind` in a policy's JSON."""
