"""What a Reader does, on top of any driver: find one tag, examine it, write it, watch the field."""
