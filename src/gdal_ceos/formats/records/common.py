"""The records that all CEOS products share: the volume directory and the file descriptor."""

from .fields import Binary, Integer, Record, Text


class Headed(Record):
    record_number = Binary(1, 4)
    record_length = Binary(9, 12, unit="bytes")


class Superstructure(Headed):
    character_set = Text(13, 14)
    format_document = Text(17, 28)
    format_document_revision = Text(29, 30)
    record_format_revision = Text(31, 32)
    software_version = Text(33, 44)


class VolumeDescriptor(Superstructure):
    title = "volume descriptor"
    codes = (192, 192, 18, 18)
    physical_volume_id = Text(45, 60)
    logical_volume_id = Text(61, 76)
    volume_set_id = Text(77, 92)
    physical_volume_count = Integer(93, 94)
    first_physical_volume = Integer(95, 96)
    last_physical_volume = Integer(97, 98)
    this_physical_volume = Integer(99, 100)
    file_count = Integer(101, 104)
    logical_volume_in_set = Integer(105, 108)
    logical_volume_in_physical_volume = Integer(109, 112)
    creation_date = Text(113, 120)
    creation_time = Text(121, 128)
    country = Text(129, 140)
    agency = Text(141, 148)
    facility = Text(149, 160)
    file_pointer_count = Integer(161, 164)
    text_record_count = Integer(165, 168)
    local_use = Text(261, 360)


class FilePointer(Headed):
    title = "file pointer"
    codes = (219, 192, 18, 18)
    character_set = Text(13, 14)
    file_number = Integer(17, 20)
    file_id = Text(21, 36)
    file_class = Text(37, 64)
    file_class_code = Text(65, 68)
    data_type = Text(69, 96)
    data_type_code = Text(97, 100)
    record_count = Integer(101, 108)
    first_record_length = Integer(109, 116, unit="bytes")
    max_record_length = Integer(117, 124, unit="bytes")
    record_length_type = Text(125, 136)
    record_length_type_code = Text(137, 140)
    first_physical_volume = Integer(141, 142)
    last_physical_volume = Integer(143, 144)
    first_record_number = Integer(145, 152)
    last_record_number = Integer(153, 160)
    local_use = Text(261, 360)


class FileDescriptor(Superstructure):
    title = "file descriptor"
    file_number = Integer(45, 48)
    file_id = Text(49, 64)
    sequence_flag = Text(65, 68)
    sequence_location = Integer(69, 76)
    sequence_length = Integer(77, 80)
    code_flag = Text(81, 84)
    code_location = Integer(85, 92)
    code_length = Integer(93, 96)
    length_flag = Text(97, 100)
    length_location = Integer(101, 108)
    length_length = Integer(109, 112)


class ImageDescriptor(FileDescriptor):
    """The part that SAR and MESSR image files have in common."""

    title = "image descriptor"
    data_record_count = Integer(181, 186)
    data_record_length = Integer(187, 192, unit="bytes")
    bits_per_sample = Integer(217, 220)
    samples_per_pixel = Integer(221, 224)
    bytes_per_pixel = Integer(225, 228)
    justification = Text(229, 232)
    channel_count = Integer(233, 236)
    lines = Integer(237, 244)
    left_border = Integer(245, 248)
    pixels = Integer(249, 256)
    right_border = Integer(257, 260)
    top_border = Integer(261, 264)
    bottom_border = Integer(265, 268)
    interleaving = Text(269, 272)
    suffix_bytes = Integer(289, 292)
    repeat_flag = Text(293, 296)
    line_number_locator = Text(297, 304)
    channel_locator = Text(305, 312)
    time_locator = Text(313, 320)
    left_fill_locator = Text(321, 328)
    right_fill_locator = Text(329, 336)
    line_quality_locator = Text(369, 376)
    left_fill_bits = Integer(433, 436)
    right_fill_bits = Integer(437, 440)
