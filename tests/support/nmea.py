"""NMEA sentences for tests, built without the code under test."""


def sentence(body):
    total = 0
    for byte in body.encode():
        total ^= byte
    return f"${body}*{total:02X}\r\n".encode()


def gga(place="4221.5000,N,07103.6000,W", *, time="120000", quality=1, hdop=1.0, height="10.0,M"):
    """By default 42°21.5'N 71°03.6'W, which is 42.358333, -71.06."""
    return sentence(f"GPGGA,{time},{place},{quality},08,{hdop},{height},-33.0,M,,")


def rmc(place="4221.5000,N,07103.6000,W", *, time="120000", status="A", mode="A"):
    return sentence(f"GPRMC,{time},{status},{place},0.0,0.0,010625,,,{mode}")
