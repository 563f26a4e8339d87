"""What bands measure: routine readings, touches, and their trends and charts."""
