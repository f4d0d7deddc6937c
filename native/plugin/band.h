// Raster bands whose every read goes straight to the kernel, past GDAL's block cache.
#pragma once

#include <memory>

#include "compat.h"
#include "cpl_json.h"
#include "request.h"
#include "sampling.h"

namespace ceos::plugin {

// How a band gets its values.
struct Reader {
  GDALDataType type;
  bool averages;  // whether a cell of several samples gives their mean
  bool cancels;   // complex samples and wrapped phases cancel out when they are mixed
  std::function<void(const Request&)> read;
};

class KernelBand : public GDALPamRasterBand {
 public:
  KernelBand(GDALDataset* dataset, int number, Reader reader, Axis across, Axis down);

  // The same values, averaged onto the coarser grid of an overview dataset.
  KernelBand* make_overview(GDALDataset* overview);
  bool averages() const { return reader_.averages; }
  bool cancels() const { return reader_.cancels; }
  // For a read at a reduced size: nearest neighbour, with a warning, where mixing would cancel.
  GDALRasterIOExtraArg for_reduction(GDALRasterIOExtraArg asked);

 protected:
  CPLErr IReadBlock(int, int line, void* data) override;
  CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                   int buffer_width, int buffer_height, GDALDataType buffer_type,
                   GSpacing pixel_space, GSpacing line_space, GDALRasterIOExtraArg* extra) override;

  const Axis across_;
  const Axis down_;

 private:
  void read(Cells rows, Cells columns, void* data, GDALDataType buffer_type, GSpacing pixel_space,
            GSpacing line_space) const;

  const Reader reader_;
  bool warned_of_mixing_ = false;
};

class ProductBand final : public KernelBand {
 public:
  static ProductBand* from_description(GDALDataset* dataset, int number, const CPLJSONObject& band,
                                       int lines_per_look, int pixels_per_look);

  // The caller gives the new band to the overview dataset.
  GDALRasterBand* add_overview(GDALDataset* overview) {
    return overviews_.emplace_back(make_overview(overview));
  }

  int GetOverviewCount() override;
  GDALRasterBand* GetOverview(int index) override;
  GDALRasterBand* GetMaskBand() override;
  int GetMaskFlags() override;

 private:
  using KernelBand::KernelBand;
  void set_attributes(const CPLJSONObject& band);

  std::vector<GDALRasterBand*> overviews_;  // owned by their datasets
  std::unique_ptr<KernelBand> line_mask_;
};

// Reports what the kernel or the helper throws as a GDAL error.
CPLErr reporting_errors(const std::function<void()>& action, CPLErrorNum number);

}  // namespace ceos::plugin
