"""What side constraints put around the loop: penalties, integers, the window, and shadow prices."""
