"""One pass of beam search. A lane holds one child, in single floats, which are exact below 2 ** 24."""
