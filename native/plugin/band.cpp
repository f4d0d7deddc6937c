#include "band.h"

#include <utility>

#include "gdal_host.h"
#include "parallel.h"

namespace ceos::plugin {
namespace {

struct Cancelled {};

// GDAL tells this only to a dataset's own class.
struct Overviews : GDALDataset {
  static bool are_enabled(GDALDataset* of) { return (of->*&Overviews::AreOverviewsEnabled)(); }
};

enum class Route {
  Exact,    // the pixels as they are
  Nearest,  // one pixel for each value
  Mean,     // GDAL would average decibels or amplitudes; the kernel averages power
  ByGdal,
};

Route route_for(Stretch across, Stretch down, GDALRIOResampleAlg method, bool averages) {
  if (across.is_exact() && down.is_exact()) return Route::Exact;
  if (method == GRIORA_NearestNeighbour) return Route::Nearest;
  const bool shrinks = across.shrinks() || down.shrinks();
  return method == GRIORA_Average && averages && shrinks ? Route::Mean : Route::ByGdal;
}

Cells cells_for(Route route, Axis axis, Stretch stretch) {
  if (route == Route::Exact) {
    return whole_pixels(axis, static_cast<int64_t>(stretch.offset), stretch.count);
  }
  return route == Route::Mean && stretch.shrinks() ? covered_samples(axis, stretch)
                                                   : nearest_pixels(axis, stretch);
}

Stretch stretch_of(int first, int size, int count, bool fractional, double offset, double extent) {
  return fractional ? Stretch{offset, extent, count}
                    : Stretch{static_cast<double>(first), static_cast<double>(size), count};
}

Request request_of(Cells rows, Cells columns, Output output, const GDALRasterIOExtraArg* extra) {
  Request request{std::move(rows), std::move(columns), std::move(output),
                  thread_count(CPLGetConfigOption("GDAL_NUM_THREADS", nullptr))};
  if (extra && extra->pfnProgress) {
    request.progress = [extra](double done) {
      if (!extra->pfnProgress(done, "", extra->pProgressData)) throw Cancelled();
    };
  }
  return request;
}

}  // namespace

std::optional<CPLErr> read_shared(GDALDataset* dataset, const Transfer& io,
                                  const std::vector<int>& numbers, GSpacing band_space,
                                  GDALRasterIOExtraArg extra) {
  auto* first = static_cast<KernelBand*>(dataset->GetRasterBand(numbers[0]));
  const bool reduced = io.buffer_width < io.width || io.buffer_height < io.height;
  if (reduced) extra = first->for_reduction(extra);
  const bool fractional = extra.bFloatingPointWindowValidity;
  const Stretch across =
      stretch_of(io.x, io.width, io.buffer_width, fractional, extra.dfXOff, extra.dfXSize);
  const Stretch down =
      stretch_of(io.y, io.height, io.buffer_height, fractional, extra.dfYOff, extra.dfYSize);
  const Route route = route_for(across, down, extra.eResampleAlg, first->averages());
  if (!first->reader_.planes || route == Route::ByGdal || (route == Route::Nearest && reduced))
    return {};
  return reporting_errors(
      [&] {
        std::vector<const Reader*> readers;
        std::vector<Output> outputs;
        for (const int number : numbers) {
          const auto* band = static_cast<const KernelBand*>(dataset->GetRasterBand(number));
          std::byte* data =
              static_cast<std::byte*>(io.data) + static_cast<GSpacing>(readers.size()) * band_space;
          readers.push_back(&band->reader_);
          outputs.push_back(band->output_to(data, io.type, io.pixel_space, io.line_space));
        }
        read_together(readers, outputs,
                      request_of(cells_for(route, first->down_, down),
                                 cells_for(route, first->across_, across), {}, &extra));
      },
      CPLE_FileIO);
}

CPLErr reporting_errors(const std::function<void()>& action, CPLErrorNum number) {
  try {
    action();
    return CE_None;
  } catch (const Cancelled&) {
    CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
  } catch (const std::exception& failure) {
    CPLError(CE_Failure, number, "%s", failure.what());
  }
  return CE_Failure;
}

KernelBand::KernelBand(GDALDataset* dataset, int number, Reader reader, Axis across, Axis down)
    : reader_(std::move(reader)), across_(across), down_(down) {
  poDS = dataset;
  nBand = number;
  eDataType = gdal_type(reader_.sample);
  nRasterXSize = nBlockXSize = static_cast<int>(across.size);
  nRasterYSize = static_cast<int>(down.size);
  nBlockYSize = 1;
}

Output KernelBand::output_to(void* data, GDALDataType type, GSpacing pixel_space,
                             GSpacing line_space) const {
  Output output{static_cast<std::byte*>(data), pixel_space, line_space, {}};
  if (type == eDataType) return output;
  require(pixel_space >= INT_MIN && pixel_space <= INT_MAX, "pixel spacing");
  output.convert = [=, own = eDataType](const std::byte* from, std::byte* to, int64_t count) {
    GDALCopyWords64(from, own, GDALGetDataTypeSizeBytes(own), to, type,
                    static_cast<int>(pixel_space), count);
  };
  return output;
}

void KernelBand::read(Cells rows, Cells columns, Output output,
                      const GDALRasterIOExtraArg* extra) const {
  reader_.read(request_of(std::move(rows), std::move(columns), std::move(output), extra));
}

GDALRasterIOExtraArg KernelBand::for_reduction(GDALRasterIOExtraArg asked) {
  if (asked.eResampleAlg == GRIORA_NearestNeighbour) return asked;
  // Any other method of GDAL's would mix the decibels of the nearest overview. Whoever declines
  // the overviews gets just the method that they ask for.
  if (averages() && !reader_.is_linear && Overviews::are_enabled(poDS))
    asked.eResampleAlg = GRIORA_Average;
  if (!cancels()) return asked;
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
        read(whole_pixels(down_, line, 1), whole_pixels(across_, 0, across_.size),
             output_to(data, eDataType, GDALGetDataTypeSizeBytes(eDataType), 0), nullptr);
      },
      CPLE_FileIO);
}

CPLErr KernelBand::IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                             int buffer_width, int buffer_height, GDALDataType buffer_type,
                             GSpacing pixel_space, GSpacing line_space,
                             GDALRasterIOExtraArg* asked) {
  if (access != GF_Read) {
    CPLError(CE_Failure, CPLE_NoWriteAccess, "CEOS_PRODUCT datasets are read-only");
    return CE_Failure;
  }
  const bool reduced = buffer_width < width || buffer_height < height;
  GDALRasterIOExtraArg extra = reduced ? for_reduction(*asked) : *asked;
  const bool fractional = extra.bFloatingPointWindowValidity;
  const Stretch across =
      stretch_of(x, width, buffer_width, fractional, extra.dfXOff, extra.dfXSize);
  const Stretch down =
      stretch_of(y, height, buffer_height, fractional, extra.dfYOff, extra.dfYSize);
  const Route route = route_for(across, down, extra.eResampleAlg, averages());

  if (route == Route::ByGdal) {
    return GDALPamRasterBand::IRasterIO(access, x, y, width, height, data, buffer_width,
                                        buffer_height, buffer_type, pixel_space, line_space,
                                        &extra);
  }
  if (route == Route::Nearest && reduced && GetOverviewCount() > 0) {
    int tried = FALSE;
    const CPLErr status =
        TryOverviewRasterIO(access, x, y, width, height, data, buffer_width, buffer_height,
                            buffer_type, pixel_space, line_space, &extra, &tried);
    if (tried) return status;
  }
  return reporting_errors(
      [&] {
        read(cells_for(route, down_, down), cells_for(route, across_, across),
             output_to(data, buffer_type, pixel_space, line_space), &extra);
      },
      CPLE_FileIO);
}

}  // namespace ceos::plugin
