"""The records of MOS MESSR products. Type codes are in octal, as the document prints them."""

from ..records.common import FileDescriptor, Headed, ImageDescriptor
from ..records.fields import Binary, Floats, Hex, Integer, Real, Reals, Record, Repeated, Text

RECORD_BYTES = 2520
DESCRIPTOR_CODES = (0o077, 0o300, 0o022, 0o022)


class MosText(Headed):
    title = "text"
    codes = (0o022, 0o077, 0o022, 0o022)
    character_set = Text(13, 14)
    product_id = Text(17, 66)
    creation = Text(67, 124)
    scene_id = Text(125, 134)
    image_format = Text(141, 144)
    logical_volume_id = Text(157, 168)
    receiving_station = Text(169, 176)
    reception_date = Text(197, 202)


class MosDescriptor(FileDescriptor):
    codes = DESCRIPTOR_CODES
    conversion_and_display_flags = Text(113, 116)


class MosLeaderDescriptor(MosDescriptor):
    scene_header_count = Integer(181, 186)
    scene_header_length = Integer(187, 192)
    map_projection_count = Integer(193, 198)
    map_projection_length = Integer(199, 204)
    radiometric_count = Integer(205, 210)
    radiometric_length = Integer(211, 216)
    scene_id_locator = Text(217, 232)
    wrs_id_locator = Text(233, 248)
    mission_locator = Text(249, 264)
    sensor_locator = Text(265, 280)
    center_time_locator = Text(281, 296)
    center_position_locator = Text(297, 312)
    level_locator = Text(313, 328)
    image_format_locator = Text(329, 344)
    band_locator = Text(345, 360)
    pixel_size_locator = Text(377, 392)


class TickMark(Record):
    position = Binary(1, 2)  # a pixel along the top and bottom, a line along the sides
    label = Text(3, 20)


class ClockTime(Record):
    hour = Integer(1, 4)
    minute = Integer(5, 8)
    second = Integer(9, 12)


class SceneHeader(Headed):
    title = "scene header"
    codes = (0o022, 0o022, 0o022, 0o011)
    sequence_number = Integer(13, 16)
    product_id = Text(21, 36)
    raw_scene_id = Text(37, 52)  # "raw" fields are for levels 0 and 1
    raw_center_latitude = Real(53, 68, unit="deg")
    raw_center_longitude = Real(69, 84, unit="deg")
    raw_center_line = Real(85, 100)
    raw_center_pixel = Real(101, 116)
    raw_center_time = Text(117, 148)
    wrs_time_offset = Integer(149, 164, unit="ms")
    wrs_id = Text(165, 180)
    wrs_cycle = Integer(181, 196)
    scene_id = Text(197, 212)
    center_latitude = Real(213, 228, unit="deg")
    center_longitude = Real(229, 244, unit="deg")
    center_line = Real(245, 260)
    center_pixel = Real(261, 276)
    mission_id = Text(309, 324)
    sensor_id = Text(325, 340)
    orbit_number = Integer(341, 356)
    node = Text(357, 372)
    wrs_label = Text(389, 400)
    observation_date = Text(401, 408)
    center_label = Text(409, 425)
    wrs_center_label = Text(426, 442)
    band_label = Text(443, 452)
    sun_label = Text(453, 466)
    processing_code = Text(467, 478)
    agency = Text(479, 490)
    scene_label = Text(491, 506)
    top_tick = Repeated(517, 736, TickMark, each=20)
    left_tick = Repeated(737, 956, TickMark, each=20)
    right_tick = Repeated(957, 1176, TickMark, each=20)
    bottom_tick = Repeated(1177, 1396, TickMark, each=20)
    band_count = Integer(1413, 1428)
    pixels = Integer(1429, 1444)
    lines = Integer(1445, 1460)
    calibration_flags = Text(1477, 1492)
    radiometric_bits = Integer(1493, 1508)
    radiometric_correction_flags = Text(1509, 1524)
    correction = Text(1525, 1540)
    resampling_flags = Text(1541, 1556)
    projection_flags = Text(1557, 1572)
    level = Text(1573, 1588)
    map_projection_count = Integer(1589, 1604)
    radiometric_count = Integer(1637, 1652)
    bands = Text(1653, 1716)
    image_format = Text(1717, 1732)
    sensor_name = Text(1733, 1740)
    wrs_path = Integer(1741, 1744)
    wrs_row = Text(1745, 1752)
    wrs_longitude = Real(1753, 1760, unit="deg")
    wrs_latitude = Real(1761, 1768, unit="deg")
    descending = Integer(1789, 1792)
    reception_year = Integer(1793, 1796)
    reception_month = Integer(1797, 1800)
    reception_day = Integer(1801, 1804)
    reception_start_end = Repeated(1805, 1828, ClockTime, each=12)
    level_number = Integer(1829, 1832)
    algorithm_ids = Reals(1833, 1844, each=4)
    test_mode = Integer(1865, 1868)
    resampling = Integer(1869, 1872)
    projection = Integer(1873, 1876)
    telemetry_band = Integer(1893, 1896)
    gain_switch_time = Repeated(1897, 1944, ClockTime, each=12)
    configuration = Text(1945, 1960)
    sun_elevation = Real(1961, 1968, unit="deg")
    sun_azimuth = Real(1969, 1976, unit="deg")
    wrs_center_time = Repeated(1977, 1988, ClockTime, each=12)
    processing_year = Integer(1989, 1992)  # in Japanese time
    processing_month = Integer(1993, 1996)
    processing_day = Integer(1997, 2000)
    center_shift = Real(2001, 2008, unit="m")
    control_flag = Integer(2069, 2072)
    orbit_control_flag = Integer(2073, 2076)
    attitude_control_flag = Integer(2077, 2080)
    total_orbit_number = Integer(2081, 2088)
    days_since_launch = Integer(2089, 2092)
    processing_time = Repeated(2093, 2104, ClockTime, each=12)
    gain_switch_lines = Reals(2105, 2120, each=4)
    input_quality = Text(2121, 2124)
    processed_quality = Text(2125, 2128)
    input_cloud_cover = Integer(2129, 2132)
    processed_cloud_cover = Integer(2133, 2136)
    first_input_line = Integer(2137, 2140)


class MosMapProjection(Headed):
    title = "map projection"
    codes = (0o044, 0o044, 0o022, 0o011)
    input_pixels = Integer(13, 28)
    input_lines = Integer(29, 44)
    input_pixel_spacing = Real(45, 60, unit="m")
    input_line_spacing = Real(61, 76, unit="m")
    skew = Real(77, 92, unit="mrad")
    southern = Integer(93, 96)
    utm_zone = Integer(97, 108)
    wrs_northing = Real(109, 124, unit="km")
    wrs_easting = Real(125, 140, unit="km")
    center_northing = Real(141, 156, unit="km")
    center_easting = Real(157, 172, unit="km")
    northing_offset = Real(173, 188, unit="km")
    easting_offset = Real(189, 204, unit="km")
    grid_convergence = Real(205, 220, unit="rad")
    som_wrs_x = Real(221, 236, unit="km")
    som_wrs_y = Real(237, 252, unit="km")
    som_center_x = Real(253, 268, unit="km")
    som_center_y = Real(269, 284, unit="km")
    som_y_offset = Real(285, 300, unit="km")
    som_x_offset = Real(301, 316, unit="km")
    som_convergence = Real(317, 332, unit="rad")
    pixels = Real(333, 348)
    lines = Real(349, 364)
    pixel_spacing = Real(365, 380, unit="m")
    line_spacing = Real(381, 396, unit="m")
    output_utm_zone = Real(397, 412)
    wrs_line = Real(413, 428)
    wrs_pixel = Real(429, 444)
    output_convergence = Real(445, 460, unit="rad")
    inclination = Real(461, 476, unit="deg")
    ascending_node = Real(477, 492, unit="rad")
    altitude = Real(493, 508, unit="km")
    ground_speed = Real(509, 524, unit="km/s")
    heading = Real(525, 540, unit="rad")
    swath_angle = Real(557, 572, unit="deg")
    scan_rate = Real(573, 588, unit="1/s")
    half_cant_angle = Real(589, 604)
    geocoding = Text(861, 861)  # N along the track, M map north, T true north
    orientation = Real(862, 877)


class DeadDetectors(Record):
    count = Integer(1, 4)
    bitmap = Hex(5, 260)  # a clear bit is a dead detector


class MosRadiometric(Headed):
    title = "radiometric"
    codes = (0o077, 0o044, 0o022, 0o011)
    band = Integer(13, 16)
    lowest_value = Integer(17, 20)
    highest_value = Integer(21, 24)
    temperatures = Reals(69, 132, each=8, unit="degC")
    calibration_level = Real(133, 140, unit="V")
    dead_detectors = Repeated(373, 1412, DeadDetectors, each=260)


class MosImageDescriptor(ImageDescriptor):
    codes = DESCRIPTOR_CODES
    records_per_band_line = Integer(273, 276)
    records_per_line = Integer(277, 280)
    prefix_bytes = Integer(281, 284)  # excludes the 12-byte header
    data_bytes = Integer(285, 288)
    max_value = Integer(441, 444)


class MosLine(Headed):
    title = "image data"
    codes = (0o355, 0o355, 0o222, 0o022)
    line_number = Binary(13, 16)
    band = Binary(17, 20)
    millisecond_of_day = Binary(21, 24)
    left_fill = Binary(25, 28)
    right_fill = Binary(29, 32)


class MosRawLine(MosLine):
    """Levels 0 and 1 also fill in the suffix."""

    has_suffix = True
    added_line_number = Binary(2433, 2436)
    reproduced = Binary(2437, 2440)  # 0 in a lost line


class MosTrailerDescriptor(MosDescriptor):
    trailer_count = Integer(181, 186)
    trailer_length = Integer(187, 192)
    quality_locator = Text(217, 232)


class MosTrailer(Headed):
    title = "trailer"
    codes = (0o022, 0o366, 0o022, 0o011)
    sequence_number = Integer(13, 16)
    sequence_in_band = Integer(17, 20)
    input_lines = Integer(21, 28)
    good_lines = Integer(29, 36)
    lost_lines = Integer(37, 40)


class SupplementDescriptor(MosDescriptor):
    header_count = Integer(181, 186)
    header_length = Integer(187, 192)
    geometric_count = Integer(193, 198)
    geometric_length = Integer(199, 204)
    radiometric_count = Integer(205, 210)
    radiometric_length = Integer(211, 216)


class MosStateVector(Record):
    time = Text(1, 8)
    position = Floats(9, 32, each=8, unit="m")
    velocity = Floats(33, 56, each=8, unit="m/s")


class MosOrbit(Headed):
    """Record 11 of the supplemental file."""

    title = "geometric ancillary"
    codes = (0o044, 0o044, 0o022, 0o011)
    observation_date = Text(453, 460)
    wrs_path = Integer(461, 468)
    ascending_node = Text(469, 476)
    epoch = Text(477, 488)
    point_count = Binary(489, 492)
    state_vector = Repeated(493, 2468, MosStateVector, each=56, count=point_count)


class MosAttitudePoint(Record):
    time = Text(1, 8)
    roll_pitch_yaw = Floats(9, 20, each=4)


class MosAttitude(Headed):
    """Record 13 of the supplemental file, with time and angles repeated."""

    title = "geometric ancillary"
    codes = MosOrbit.codes
    observation_date = Text(453, 460)
    wrs_path = Integer(461, 468)
    point_count = Binary(469, 472)
    point = Repeated(473, 2492, MosAttitudePoint, each=20, count=point_count)


class MosDatedAttitude(MosAttitude):
    """The same with date, path and count repeated too, which is how the document words it."""

    point = Repeated(473, 2512, MosAttitudePoint, each=40, count=MosAttitude.point_count)


class DetectorTable(Headed):
    """Records 489 to 552 of the supplemental file: four tables of four bands of four records."""

    title = "radiometric ancillary"
    codes = (0o055, 0o044, 0o022, 0o011)
    values = Floats(453, 2500, each=4)
