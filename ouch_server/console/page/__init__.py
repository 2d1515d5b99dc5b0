"""The page itself: HTML, CSS and JavaScript modules, served as they are."""
