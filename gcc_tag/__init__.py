"""Put a place on an RFID tag and read it back."""
