"""Plain, frozen descriptions of what gets made: copper layouts, metal cavities and circuits of parts."""
