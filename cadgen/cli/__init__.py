"""The command line. It parses arguments, calls a workflow and prints the result."""
