"""Tables and images in, results and models out."""
