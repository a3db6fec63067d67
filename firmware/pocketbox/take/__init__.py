"""One take, from its plan to its stored result, whatever the audio comes from."""
