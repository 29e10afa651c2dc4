"""Write and read KiCad's files. KiCad's y axis points down, so every y changes its sign on the way in and out."""
