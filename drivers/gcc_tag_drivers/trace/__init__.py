"""Recording the bytes on the wire, and playing them back."""
