#include "band.h"

#include <utility>

#include "derived.h"
#include "inquiry.h"
#include "parallel.h"
#include "sources.h"
#include "stored.h"

namespace ceos::plugin {
namespace {

// JSON has no NaN, so these numbers come as text.
double number_in_text(const CPLJSONObject& text) { return CPLAtof(text.ToString("nan").c_str()); }

Reader derived_reader(const std::shared_ptr<Source>& source, const CPLJSONObject& step) {
  auto derivation = std::make_shared<Derivation>();
  derivation->quantity = quantity_named(step.GetString("quantity"));
  derivation->scale = scale_named(step.GetString("scale"));
  derivation->gain = step.GetDouble("gain");
  derivation->nodata = number_in_text(step["nodata"]);
  if (const CPLJSONObject grid = step["grid"]; given(grid)) {
    derivation->grid = {number_list(grid.GetArray("lines")), number_list(grid.GetArray("pixels")),
                        number_list(grid.GetArray("values"))};
  }
  const bool averages = step.GetBool("averages");
  return {GDT_Float32, averages, !averages,
          [=](const Request& request) { read_derived(source.get(), *derivation, request); }};
}

Reader stored_reader(const std::shared_ptr<Source>& source) {
  require(source != nullptr, "a band has no source");
  const GDALDataType type = gdal_type(source->sample());
  return {type, false, GDALDataTypeIsComplex(type) != 0,
          [=](const Request& request) { read_stored(*source, request); }};
}

}  // namespace

CPLErr reporting_errors(const std::function<void()>& action, CPLErrorNum number) {
  try {
    action();
    return CE_None;
  } catch (const std::exception& failure) {
    CPLError(CE_Failure, number, "%s", failure.what());
    return CE_Failure;
  }
}

KernelBand::KernelBand(GDALDataset* dataset, int number, Reader reader, Axis across, Axis down)
    : across_(across), down_(down), reader_(std::move(reader)) {
  poDS = dataset;
  nBand = number;
  eDataType = reader_.type;
  nRasterXSize = nBlockXSize = static_cast<int>(across.size);
  nRasterYSize = static_cast<int>(down.size);
  nBlockYSize = 1;
}

KernelBand* KernelBand::make_overview(GDALDataset* overview) {
  auto* band =
      new KernelBand(overview, nBand, reader_, {overview->GetRasterXSize(), across_.samples},
                     {overview->GetRasterYSize(), down_.samples});
  band->SetNoDataValue(GetNoDataValue());
  return band;
}

void KernelBand::read(Cells rows, Cells columns, void* data, GDALDataType buffer_type,
                      GSpacing pixel_space, GSpacing line_space) const {
  Output output{static_cast<std::byte*>(data), pixel_space, line_space, {}};
  if (buffer_type != eDataType) {
    require(pixel_space >= INT_MIN && pixel_space <= INT_MAX, "pixel spacing");
    output.convert = [=, type = eDataType](const std::byte* from, std::byte* to, int64_t count) {
      GDALCopyWords64(from, type, GDALGetDataTypeSizeBytes(type), to, buffer_type,
                      static_cast<int>(pixel_space), count);
    };
  }
  reader_.read({std::move(rows), std::move(columns), std::move(output),
                thread_count(CPLGetConfigOption("GDAL_NUM_THREADS", nullptr))});
}

GDALRasterIOExtraArg KernelBand::for_reduction(GDALRasterIOExtraArg asked) {
  if (!cancels() || asked.eResampleAlg == GRIORA_NearestNeighbour) return asked;
  if (!std::exchange(warned_of_mixing_, true)) {
    CPLError(CE_Warning, CPLE_AppDefined,
             "%s: complex samples and wrapped phases cancel out in an average, so the nearest "
             "neighbour is taken. For a mean, use a layer of power, such as INTENSITY.",
             poDS->GetDescription());
  }
  asked.eResampleAlg = GRIORA_NearestNeighbour;
  return asked;
}

CPLErr KernelBand::IReadBlock(int, int line, void* data) {
  return reporting_errors(
      [&] {
        read(whole_pixels(down_, line, 1), whole_pixels(across_, 0, across_.size), data, eDataType,
             GDALGetDataTypeSizeBytes(eDataType), 0);
      },
      CPLE_FileIO);
}

CPLErr KernelBand::IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                             int buffer_width, int buffer_height, GDALDataType buffer_type,
                             GSpacing pixel_space, GSpacing line_space,
                             GDALRasterIOExtraArg* extra) {
  if (access != GF_Read) {
    CPLError(CE_Failure, CPLE_NoWriteAccess, "CEOS_PRODUCT datasets are read-only");
    return CE_Failure;
  }
  const bool reduced = buffer_width < width || buffer_height < height;
  GDALRasterIOExtraArg usable = reduced ? for_reduction(*extra) : *extra;
  extra = &usable;
  Stretch across{static_cast<double>(x), static_cast<double>(width), buffer_width};
  Stretch down{static_cast<double>(y), static_cast<double>(height), buffer_height};
  if (extra->bFloatingPointWindowValidity) {
    across = {extra->dfXOff, extra->dfXSize, buffer_width};
    down = {extra->dfYOff, extra->dfYSize, buffer_height};
  }
  const bool resized = buffer_width != width || buffer_height != height;
  // GDAL would average decibels, or amplitudes; the kernel averages power.
  const bool mean = resized && reader_.averages && extra->eResampleAlg == GRIORA_Average;

  if (resized && !mean) {
    if (extra->eResampleAlg != GRIORA_NearestNeighbour) {
      return GDALPamRasterBand::IRasterIO(access, x, y, width, height, data, buffer_width,
                                          buffer_height, buffer_type, pixel_space, line_space,
                                          extra);
    }
    if (reduced && GetOverviewCount() > 0) {
      int tried = FALSE;
      const CPLErr status =
          TryOverviewRasterIO(access, x, y, width, height, data, buffer_width, buffer_height,
                              buffer_type, pixel_space, line_space, extra, &tried);
      if (tried) return status;
    }
  }

  const auto cells = [&](Axis axis, int first, Stretch stretch) {
    if (!resized) return whole_pixels(axis, first, stretch.count);
    const bool shrinks = stretch.extent > static_cast<double>(stretch.count);
    return mean && shrinks ? covered_samples(axis, stretch) : nearest_pixels(axis, stretch);
  };
  const CPLErr status = reporting_errors(
      [&] {
        read(cells(down_, y, down), cells(across_, x, across), data, buffer_type, pixel_space,
             line_space);
      },
      CPLE_FileIO);
  if (status == CE_None && extra->pfnProgress &&
      !extra->pfnProgress(1.0, "", extra->pProgressData)) {
    CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
    return CE_Failure;
  }
  return status;
}

ProductBand* ProductBand::from_description(GDALDataset* dataset, int number,
                                           const CPLJSONObject& band, int lines_per_look,
                                           int pixels_per_look) {
  require_size(pixels_per_look, lines_per_look);
  const int64_t width = dataset->GetRasterXSize();
  const int64_t height = dataset->GetRasterYSize();
  const Axis across{width, width * pixels_per_look};
  const Axis down{height, height * lines_per_look};
  require_size(across.samples, down.samples);

  const auto source = given(band["source"]) ? make_source(band["source"]) : nullptr;
  const CPLJSONObject step = band["derivation"];
  auto* result = new ProductBand(dataset, number,
                                 given(step) ? derived_reader(source, step) : stored_reader(source),
                                 across, down);
  result->set_attributes(band);
  if (band.GetBool("masks_lost_lines") && source) {
    const Reader mask{GDT_Byte, false, false,
                      [=](const Request& request) { read_line_mask(*source, request); }};
    result->line_mask_ = std::make_unique<KernelBand>(nullptr, 0, mask, across, down);
  }
  return result;
}

void ProductBand::set_attributes(const CPLJSONObject& band) {
  SetDescription(band.GetString("description").c_str());
  SetUnitType(band.GetString("unit").c_str());
  // A name that this GDAL does not know, such as NIR before 3.10, comes out as undefined.
  SetColorInterpretation(GDALGetColorInterpretationByName(band.GetString("color").c_str()));
  if (given(band["nodata"])) SetNoDataValue(number_in_text(band["nodata"]));
  for (const CPLJSONObject& domain : band.GetArray("metadata")) {
    SetMetadata(string_list(domain.GetArray("items")).List(), domain.GetString("name").c_str());
  }
  CPLStringList categories = string_list(band.GetArray("categories"));
  if (categories.size() > 0) SetCategoryNames(categories.List());
}

int ProductBand::GetOverviewCount() {
  return overviews_.empty() ? KernelBand::GetOverviewCount() : static_cast<int>(overviews_.size());
}

GDALRasterBand* ProductBand::GetOverview(int index) {
  if (overviews_.empty()) return KernelBand::GetOverview(index);
  return index >= 0 && index < GetOverviewCount() ? overviews_[static_cast<size_t>(index)]
                                                  : nullptr;
}

GDALRasterBand* ProductBand::GetMaskBand() {
  return line_mask_ ? line_mask_.get() : KernelBand::GetMaskBand();
}

int ProductBand::GetMaskFlags() {
  if (!line_mask_) return KernelBand::GetMaskFlags();
  // Each image file has its own flags, so only a lone band's mask holds for the dataset.
  return poDS->GetRasterCount() == 1 ? GMF_PER_DATASET : 0;
}

}  // namespace ceos::plugin
