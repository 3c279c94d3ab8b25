import pytest

from resamp.metadata.location.clues import names_a_place, states_a_place

PLACES = """
    GPSLatitude GpsLongtitude exif:GPSInfo LRFTargetLat LocationShown Sublocation State
    ProvinceState CountryCode decimalLatitude shotLocation city AboveGroundAltitude
"""

OTHERS = """
    SubjectLocation ISOSpeedLatitudeyyy CiAdrCity LicensorCountry Opacity Template Translation
    Allocation CopyrightStatement LongExposure Geometry rights
"""


@pytest.mark.parametrize("name", PLACES.split())
def test_the_names_of_places(name):
    assert names_a_place(name)


@pytest.mark.parametrize("name", OTHERS.split())
def test_names_that_only_look_like_them(name):
    assert not names_a_place(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    "text",
    [
        "geo:lat=51.5",
        '{"MAPLatitude": -33.86}',
        "exif:GPSLatitude: 51/1, 30/1, 7/1",
        "at 51° 30' 7\" N",
        "51 deg 30' 7.50\" S",
        "N51.5074 W0.1278",
        "51.5074N, 0.1278W",
        "https://maps.example/@51.5074,-0.1278,15z",
        "+51.5074-000.1278/",
        "$GPRMC,123519,A,4807.038,N",
        "A pier\nCity: Bath",
        '{"title": "Pier", "city": "Bath"}',
        '<rdf:Description photoshop:City="Bath"/>',
        "<name>exif-ifd3-GPSLatitude</name>\n<value>51/1 30/1 7/1</value>",
        '<entry key="latitude" value="51.5"/>',
        '{"name": "latitude", "value": 51.5}',
        "GPS Latitude                    : 51 30 26",
        "[IPTC]          Province-State                  : Somerset",
        "Properties:\n    City[2,90]: Bath",
        "{'city': 'Bath'}",
        "N 51° 30.444 W 000° 07.668",
        "N51°30'26\" W0°07'39\"",
        "51:30:26N 0:07:39W",
        "51 30 26 N, 0 7 39 W",
        "51.5074° -0.1278°",
        "POINT(-122.4194 37.7749)",
        "https://maps.example/?q=51.5074%2C-0.1278",
        "https://maps.example/?q=lat%3D51.5",
    ],
)
def test_text_that_states_a_place(text, encoding):
    assert states_a_place(text.encode(encoding))


@pytest.mark.parametrize(
    "text",
    [
        "© 2020 City Lights Studio, www.city-lights.example: all rights reserved",
        "A country lane at 21°C",
        "24.0-70.0 mm f/2.8",
        "0.123456, 0.234567, 0.100000, 0.200000",
        "Dell Latitude 5490",
        "2020:01:02 03:04:05",
        "flat 2.5",
        "A country lane: sunset",
        "Lens Model                      : EF-S 18-55mm",
        "<name>width</name>",
        "SN12345678E5",
        "Nikon N90S 50 mm E",
        "0.123456 , -0.234567",
        "1920.0000 1080.0000",
    ],
)
def test_text_that_does_not(text):
    assert not states_a_place(text)
