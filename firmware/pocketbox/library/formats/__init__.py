"""One module a kind of file that people bring. They only read."""
