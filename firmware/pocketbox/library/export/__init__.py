"""Takes in the forms that other programs read, and their way onto a stick."""
