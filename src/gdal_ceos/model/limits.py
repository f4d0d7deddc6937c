"""Sizes past which input is refused at once. Each is far above any real product."""

MAX_SIDE = 2_000_000  # lines or pixels; the kernel holds the same figure
MAX_RECORDS = 1_000  # in a volume or leader file
MAX_DECODED_RECORD_BYTES = 1 << 20
MAX_SIDECAR_BYTES = 4 << 20
MAX_XML_DEPTH = 64
MAX_XML_ELEMENTS = 100_000
MAX_FOLDER_ENTRIES = 20_000
MAX_FOLDERS_SEARCHED = 2_000
MAX_FOLDER_DEPTH = 4
MAX_TIFF_TAGS = 4096
MAX_OPTION_CHARACTERS = 1 << 16
MAX_MAP_SIDE = 200_000
MAX_SAMPLES_PER_CELL = 4_000_000  # of a map
MAX_TILES = 5_000  # of a DEM, or of a mosaic that is joined
MAX_VRT_BYTES = 64 << 20  # of a DEM
MAX_DOWNLOAD_BYTES = 512 << 20  # a tile, a geoid or a list of tiles
MAX_DEM_PIXELS = 4_000_000_000  # under a map
MAX_FILTER_SIZE = 63
MAX_UNWRAPPED_CELLS = 50_000_000
