"""The descriptor and the line prefixes of a SAR image file."""

from ...records.common import Headed, ImageDescriptor
from ...records.fields import Binary, BinaryOrFloat, Integer, Text


class SarImageDescriptor(ImageDescriptor):
    codes = (50, 192, 18, 18)
    records_per_line = Integer(273, 274)
    records_per_multichannel_line = Integer(275, 276)
    prefix_bytes = Integer(277, 280)  # includes the 12-byte header
    data_bytes = Integer(281, 288)
    pad_pixels = Text(337, 340)
    calibration_locator = Text(377, 384)
    gain_locator = Text(385, 392)
    bias_locator = Text(393, 400)
    sample_format = Text(401, 428)
    sample_format_code = Text(429, 432)
    max_value = Integer(441, 448)
    burst_count = Integer(449, 452)
    burst_lines = Integer(453, 456)
    burst_overlap_lines = Integer(457, 460)


class LinePrefix(Headed):
    line_number = Binary(13, 16)
    record_index = Binary(17, 20)
    left_fill = Binary(21, 24)
    pixels = Binary(25, 28)
    right_fill = Binary(29, 32)
    sensor_update = Binary(33, 36)
    year = Binary(37, 40)
    day_of_year = Binary(41, 44)
    millisecond_of_day = Binary(45, 48)
    channel_id = Binary(49, 50)
    channel_code = Binary(51, 52)
    transmit_polarization = Binary(53, 54)
    receive_polarization = Binary(55, 56)
    prf = Binary(57, 60, unit="mHz")
    scan = Binary(61, 64)


class SignalPrefix(LinePrefix):
    """Of complex products."""

    title = "signal data"
    codes = (50, 10, 18, 20)
    onboard_range_compressed = Binary(65, 66)
    chirp_type = Binary(67, 68)
    chirp_length = Binary(69, 72, unit="ns")
    chirp_constant = Binary(73, 76, unit="Hz")
    chirp_linear = Binary(77, 80, unit="Hz/us")
    chirp_quadratic = Binary(81, 84, unit="Hz/us2")
    microsecond_of_day = Binary(85, 92)
    receiver_gain = Binary(93, 96, unit="dB")
    invalid_line = Binary(97, 100)
    electronic_elevation = Binary(101, 104)
    mechanical_elevation = Binary(105, 108)
    electronic_squint = Binary(109, 112)
    mechanical_squint = Binary(113, 116)
    slant_range = Binary(117, 120, unit="m")
    sample_delay = Binary(121, 124, unit="ns")
    platform_update = Binary(129, 132)
    platform_latitude = Binary(133, 136, unit="udeg")
    platform_longitude = Binary(137, 140, unit="udeg")
    platform_altitude = Binary(141, 144, unit="m")
    platform_ground_speed = Binary(145, 148, unit="cm/s")
    platform_velocity_x = Binary(149, 152, unit="cm/s")
    platform_velocity_y = Binary(153, 156, unit="cm/s")
    platform_velocity_z = Binary(157, 160, unit="cm/s")
    platform_acceleration_x = Binary(161, 164, unit="cm/s2")
    platform_acceleration_y = Binary(165, 168, unit="cm/s2")
    platform_acceleration_z = Binary(169, 172, unit="cm/s2")
    track_angle = Binary(173, 176, unit="udeg")
    true_track_angle = Binary(177, 180, unit="udeg")
    pitch = Binary(181, 184, unit="udeg")
    roll = Binary(185, 188, unit="udeg")
    yaw = Binary(189, 192, unit="udeg")
    first_latitude = Binary(193, 196, unit="udeg")
    middle_latitude = Binary(197, 200, unit="udeg")
    last_latitude = Binary(201, 204, unit="udeg")
    first_longitude = Binary(205, 208, unit="udeg")
    middle_longitude = Binary(209, 212, unit="udeg")
    last_longitude = Binary(213, 216, unit="udeg")
    burst = Binary(217, 220)
    line_in_burst = Binary(221, 224)
    frame_number = Binary(285, 288)


class AlosSignalPrefix(SignalPrefix):
    chirp_linear = BinaryOrFloat(77, 80, unit="Hz/us")  # type: ignore[assignment]


class Alos4SignalPrefix(SignalPrefix):
    slant_range = Binary(117, 120, unit="cm")


class ProcessedPrefix(LinePrefix):
    """Of detected products, and of ESA's complex ones. It has no flag for lost lines."""

    title = "processed data"
    codes = (50, 11, 18, 20)
    slant_range = Binary(65, 68, unit="m")
    middle_slant_range = Binary(69, 72, unit="m")
    last_slant_range = Binary(73, 76, unit="m")
    first_doppler = Binary(77, 80, unit="mHz")
    middle_doppler = Binary(81, 84, unit="mHz")
    last_doppler = Binary(85, 88, unit="mHz")
    first_fm_rate = Binary(89, 92, unit="Hz/ms")
    middle_fm_rate = Binary(93, 96, unit="Hz/ms")
    last_fm_rate = Binary(97, 100, unit="Hz/ms")
    look_angle = Binary(101, 104, unit="udeg")
    squint_angle = Binary(105, 108, unit="udeg")
    geographic_update = Binary(129, 132)
    first_latitude = Binary(133, 136, unit="udeg")
    middle_latitude = Binary(137, 140, unit="udeg")
    last_latitude = Binary(141, 144, unit="udeg")
    first_longitude = Binary(145, 148, unit="udeg")
    middle_longitude = Binary(149, 152, unit="udeg")
    last_longitude = Binary(153, 156, unit="udeg")
    first_northing = Binary(157, 160, unit="m")
    last_northing = Binary(165, 168, unit="m")
    first_easting = Binary(169, 172, unit="m")
    last_easting = Binary(177, 180, unit="m")
    line_heading = Binary(181, 184, unit="udeg")


class Alos4ProcessedPrefix(ProcessedPrefix):
    slant_range = Binary(65, 68, unit="cm")
    middle_slant_range = Binary(69, 72, unit="cm")
    last_slant_range = Binary(73, 76, unit="cm")
