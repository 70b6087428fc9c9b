"""What side constraints put around the loop: integers, the window, and the least shadow prices."""
