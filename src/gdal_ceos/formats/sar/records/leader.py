"""The other records of a SAR leader file."""

from ...records.common import Headed
from ...records.fields import Integer, Real, Reals, Record, Repeated, Text


class MapProjection(Headed):
    title = "map projection"
    codes = (18, 20, 18, 20)
    framing = Text(29, 60)
    pixels = Integer(61, 76)
    lines = Integer(77, 92)
    line_spacing = Real(93, 108, unit="m")
    pixel_spacing = Real(109, 124, unit="m")
    orientation = Real(125, 140, unit="deg")
    inclination = Real(141, 156, unit="deg")
    ascending_node = Real(157, 172, unit="deg")
    geocentric_distance = Real(173, 188, unit="m")
    altitude = Real(189, 204, unit="m")
    ground_speed = Real(205, 220, unit="m/s")
    heading = Real(221, 236, unit="deg")
    ellipsoid = Text(237, 268)
    semi_major_axis = Real(269, 284, unit="m")
    semi_minor_axis = Real(285, 300, unit="m")
    datum_shift = Reals(301, 348, each=16, unit="m")
    datum_rotation = Reals(349, 396, each=16)
    ellipsoid_scale = Real(397, 412)
    projection = Text(413, 444)
    utm_name = Text(445, 476)
    utm_zone = Integer(477, 480)
    false_easting = Real(481, 496, unit="m")
    false_northing = Real(497, 512, unit="m")
    utm_center_longitude = Real(513, 528, unit="deg")  # of the scene, not the central meridian
    utm_center_latitude = Real(529, 544, unit="deg")
    utm_scale = Real(577, 592)
    polar_name = Text(593, 624)
    polar_longitude = Real(625, 640, unit="deg")
    polar_latitude = Real(641, 656, unit="deg")
    polar_scale = Real(657, 672)
    national_name = Text(673, 704)
    national_false_easting = Real(705, 720, unit="m")
    national_false_northing = Real(721, 736, unit="m")
    national_longitude = Real(737, 752, unit="deg")
    national_latitude = Real(753, 768, unit="deg")
    standard_parallels = Reals(769, 832, each=16, unit="deg")
    central_meridians = Reals(833, 880, each=16, unit="deg")
    # Centres of the top left, top right, bottom right and bottom left pixels.
    corner_northing_easting = Reals(945, 1072, each=16, unit="km")
    corner_latitude_longitude = Reals(1073, 1200, each=16, unit="deg")
    corner_heights = Reals(1201, 1264, each=16, unit="m")
    image_to_map_coefficients = Reals(1265, 1424, each=20)
    map_to_image_coefficients = Reals(1425, 1584, each=20)


class StateVector(Record):
    position = Reals(1, 66, each=22, unit="m")
    velocity = Reals(67, 132, each=22, unit="m/s")


class PlatformPosition(Headed):
    title = "platform position"
    codes = (18, 30, 18, 20)
    orbit_kind = Text(13, 44)
    center_position = Reals(45, 92, each=16, unit="m")
    center_velocity = Reals(93, 140, each=16, unit="m/s")
    point_count = Integer(141, 144)
    year = Integer(145, 148)
    month = Integer(149, 152)
    day = Integer(153, 156)
    day_of_year = Integer(157, 160)
    second_of_day = Real(161, 182, unit="s")
    interval = Real(183, 204, unit="s")
    reference_frame = Text(205, 268)
    hour_angle = Real(269, 290, unit="deg")
    position_error = Reals(291, 338, each=16, unit="m")  # along track, across, radial
    velocity_error = Reals(339, 386, each=16, unit="m/s")
    state_vector = Repeated(387, 4082, StateVector, each=132, count=point_count)
    leap_second = Integer(4101, 4101)


class AttitudePoint(Record):
    day_of_year = Integer(1, 4)
    millisecond_of_day = Integer(5, 12)
    pitch_quality = Integer(13, 16)
    roll_quality = Integer(17, 20)
    yaw_quality = Integer(21, 24)
    pitch = Real(25, 38, unit="deg")
    roll = Real(39, 52, unit="deg")
    yaw = Real(53, 66, unit="deg")
    pitch_rate_quality = Integer(67, 70)
    roll_rate_quality = Integer(71, 74)
    yaw_rate_quality = Integer(75, 78)
    pitch_rate = Real(79, 92, unit="deg/s")
    roll_rate = Real(93, 106, unit="deg/s")
    yaw_rate = Real(107, 120, unit="deg/s")


class Attitude(Headed):
    title = "attitude"
    codes = (18, 40, 18, 20)
    point_count = Integer(13, 16)
    point = Repeated(17, 16384, AttitudePoint, each=120, count=point_count)


class Radiometric(Headed):
    title = "radiometric"
    codes = (18, 50, 18, 20)
    sequence_number = Integer(13, 16)
    field_count = Integer(17, 20)
    calibration_factor = Real(21, 36, unit="dB")
    # Real and imaginary parts of elements (1,1), (1,2), (2,1) and (2,2).
    transmit_distortion_matrix = Reals(37, 164, each=16)
    receive_distortion_matrix = Reals(165, 292, each=16)


class RelativeCalibration(Record):
    magnitude = Real(1, 16, unit="dB")
    phase = Real(17, 32, unit="deg")


class Misregistration(Record):
    along_track = Real(1, 16, unit="m")
    cross_track = Real(17, 32, unit="m")


class DataQuality(Headed):
    title = "data quality summary"
    codes = (18, 60, 18, 20)
    sequence_number = Integer(13, 16)
    channel_id = Text(17, 20)
    last_calibration_date = Text(21, 26)
    channel_count = Integer(27, 30)
    islr = Real(31, 46, unit="dB")
    pslr = Real(47, 62, unit="dB")
    azimuth_ambiguity = Real(63, 78)
    range_ambiguity = Real(79, 94)
    snr = Real(95, 110, unit="dB")
    bit_error_rate = Real(111, 126)
    slant_range_resolution = Real(127, 142, unit="m")
    azimuth_resolution = Real(143, 158, unit="m")
    radiometric_resolution = Real(159, 174, unit="dB")
    dynamic_range = Real(175, 190, unit="dB")
    absolute_magnitude_uncertainty = Real(191, 206, unit="dB")
    absolute_phase_uncertainty = Real(207, 222, unit="deg")
    relative_uncertainty = Repeated(223, 734, RelativeCalibration, each=32)
    along_track_location_error = Real(735, 750, unit="m")
    cross_track_location_error = Real(751, 766, unit="m")
    line_distortion_scale = Real(767, 782)
    pixel_distortion_scale = Real(783, 798)
    distortion_skew = Real(799, 814)
    orientation_error = Real(815, 830)
    misregistration = Repeated(831, 1102, Misregistration, each=32)


class Polynomials(Headed):
    """The geolocation polynomials of the last facility record."""

    title = "facility related data"
    codes = (18, 200, 18, 70)
    latitude_coefficients = Reals(1025, 1524, each=20)
    longitude_coefficients = Reals(1525, 2024, each=20)
    origin_pixel = Real(2025, 2044)
    origin_line = Real(2045, 2064)


class Facility(Polynomials):
    facility_number = Integer(13, 16)
    cubic_pixel_coefficients = Reals(17, 216, each=20)
    cubic_line_coefficients = Reals(217, 416, each=20)
    calibration_location = Integer(417, 420)
    leading_calibration_first_line = Integer(421, 428)
    leading_calibration_last_line = Integer(429, 436)
    trailing_calibration_first_line = Integer(437, 444)
    trailing_calibration_last_line = Integer(445, 452)
    prf_switching = Integer(453, 456)
    prf_switching_line = Integer(457, 464)
    processing_first_line = Integer(465, 472)
    raw_lost_lines = Integer(473, 480)
    processed_lost_lines = Integer(481, 488)
    system_reserve = Text(801, 1024)
    pixel_coefficients = Reals(2065, 2564, each=20)
    line_coefficients = Reals(2565, 3064, each=20)
    origin_latitude = Real(3065, 3084, unit="deg")
    origin_longitude = Real(3085, 3104, unit="deg")
