// Raster bands whose every read goes straight to the kernel, past GDAL's block cache.
#pragma once

#include <optional>

#include "compat.h"
#include "reader.h"
#include "sampling.h"

namespace ceos::plugin {

// A window, and the buffer that it is read into.
struct Transfer {
  int x, y, width, height;
  void* data;
  int buffer_width, buffer_height;
  GDALDataType type;
  GSpacing pixel_space, line_space;
};

// Reads bands that share a pipeline in one pass. Gives nothing for other bands, and for a read that
// GDAL must resample itself.
std::optional<CPLErr> read_shared(GDALDataset* dataset, const Transfer& transfer,
                                  const std::vector<int>& numbers, GSpacing band_space,
                                  GDALRasterIOExtraArg extra);

class KernelBand : public GDALPamRasterBand {
 public:
  friend std::optional<CPLErr> read_shared(GDALDataset*, const Transfer&, const std::vector<int>&,
                                           GSpacing, GDALRasterIOExtraArg);

  KernelBand(GDALDataset* dataset, int number, Reader reader, Axis across, Axis down);

  bool averages() const { return reader_.averages; }
  bool cancels() const { return reader_.cancels; }
  const Source* source() const { return reader_.source.get(); }
  // For a read at a reduced size: nearest neighbour, with a warning, where mixing would cancel.
  GDALRasterIOExtraArg for_reduction(GDALRasterIOExtraArg asked);

 protected:
  CPLErr IReadBlock(int, int line, void* data) override;
  CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                   int buffer_width, int buffer_height, GDALDataType buffer_type,
                   GSpacing pixel_space, GSpacing line_space, GDALRasterIOExtraArg* extra) override;

  const Reader reader_;
  const Axis across_;
  const Axis down_;

 private:
  Output output_to(void* data, GDALDataType type, GSpacing pixel_space, GSpacing line_space) const;
  void read(Cells rows, Cells columns, Output output, const GDALRasterIOExtraArg* extra) const;

  bool warned_of_mixing_ = false;
};

// Reports what the kernel or the helper throws as a GDAL error.
CPLErr reporting_errors(const std::function<void()>& action, CPLErrorNum number);

}  // namespace ceos::plugin
