"""Ways out of a refusal or a missed check, as changes to the spec that are tried before they are given."""
