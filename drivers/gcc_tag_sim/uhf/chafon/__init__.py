"""A Chafon reader, after the UHFReader18 manual V1.2 and the UR series (288) manual v1.14."""
