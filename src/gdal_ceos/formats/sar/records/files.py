"""The text record and the leader and trailer descriptors of SAR products."""

from ...records.common import FileDescriptor, Headed
from ...records.fields import Integer, Record, Repeated, Text, moved


class VolumeText(Headed):
    title = "text"
    codes = (18, 192, 18, 18)
    character_set = Text(13, 14)
    product_id = Text(17, 56)
    creation = Text(57, 116)
    tape_id = Text(117, 156)
    scene_id = Text(157, 196)
    scene_location = Text(197, 236)


class FacilityEntry(Record):
    count = Integer(1, 6)
    length = Integer(7, 14, unit="bytes")


class Contents(FileDescriptor):
    """How many records of each kind a leader or trailer holds, and how long they are."""

    data_set_summary_count = Integer(181, 186)
    data_set_summary_length = Integer(187, 192)
    map_projection_count = Integer(193, 198)
    map_projection_length = Integer(199, 204)
    platform_position_count = Integer(205, 210)
    platform_position_length = Integer(211, 216)
    attitude_count = Integer(217, 222)
    attitude_length = Integer(223, 228)
    radiometric_count = Integer(229, 234)
    radiometric_length = Integer(235, 240)
    radiometric_compensation_count = Integer(241, 246)
    radiometric_compensation_length = Integer(247, 252)
    data_quality_count = Integer(253, 258)
    data_quality_length = Integer(259, 264)
    histogram_count = Integer(265, 270)
    histogram_length = Integer(271, 276)
    range_spectra_count = Integer(277, 282)
    range_spectra_length = Integer(283, 288)
    dem_descriptor_count = Integer(289, 294)
    dem_descriptor_length = Integer(295, 300)
    radar_update_count = Integer(301, 306)
    radar_update_length = Integer(307, 312)
    annotation_count = Integer(313, 318)
    annotation_length = Integer(319, 324)
    processing_detail_count = Integer(325, 330)
    processing_detail_length = Integer(331, 336)
    calibration_count = Integer(337, 342)
    calibration_length = Integer(343, 348)
    gcp_count = Integer(349, 354)
    gcp_length = Integer(355, 360)


class LeaderDescriptor(Contents):
    title = "leader descriptor"
    codes = (11, 192, 18, 18)
    # Five entries for ALOS-2 and eleven for ALOS. StriX has one, with a shorter length field.
    facility = Repeated(421, 574, FacilityEntry, each=14)


class Alos4Descriptor(LeaderDescriptor):
    """Of a leader or a trailer. It differs from byte 343 on, in ways that are not known."""

    calibration_length = moved(Contents.calibration_length, None)
    gcp_count = moved(Contents.gcp_count, None)
    gcp_length = moved(Contents.gcp_length, None)
    facility = moved(LeaderDescriptor.facility, None)


class TrailerDescriptor(Contents):
    title = "trailer descriptor"
    codes = (63, 192, 18, 18)
    facility = Repeated(421, 490, FacilityEntry, each=14)


class LowResolutionImage(Record):
    title = "trailer descriptor"
    length = Integer(1, 8, unit="bytes")
    pixels = Integer(9, 14)
    lines = Integer(15, 20)
    bytes_per_pixel = Integer(21, 26)


class Alos2TrailerDescriptor(TrailerDescriptor):
    low_resolution_count = Integer(491, 496)
    low_resolution = Repeated(497, 720, LowResolutionImage, each=26, count=low_resolution_count)


class AlosTrailerDescriptor(TrailerDescriptor):
    facility = Repeated(421, 574, FacilityEntry, each=14)
    low_resolution_record_count = Integer(575, 580)
    low_resolution_record_length = Integer(581, 586, unit="bytes")
    low_resolution_pixels = Integer(587, 592)
    low_resolution_lines = Integer(593, 598)
    low_resolution_bytes_per_pixel = Integer(599, 604)
