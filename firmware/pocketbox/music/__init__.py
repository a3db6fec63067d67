"""The words that all share: pieces, instruments, exercises, hits and notes."""
