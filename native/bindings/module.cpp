// gdal_ceos._kernel: the kernel for Product.read and /vsiceos/. Reads release the GIL.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstring>

#include "loops.h"
#include "map/survey.h"
#include "packing.h"
#include "parallel.h"
#include "reader.h"
#include "served.h"
#include "spooled_file.h"
#include "stored.h"
#include "vsi.h"

namespace py = pybind11;
using namespace ceos;

namespace {

// Copies what a Python callback returned, and says how many bytes that was.
int64_t copy_result(const py::bytes& result, int64_t capacity, std::byte* into) {
  const std::string_view bytes = result;
  const auto count = static_cast<int64_t>(bytes.size());
  require(count <= capacity, "a reader returned too many bytes");
  std::memcpy(into, bytes.data(), bytes.size());
  return count;
}

// A Python function that any thread may let go of.
class Callback {
 public:
  explicit Callback(py::object function) : function_(std::move(function)) {}
  Callback(const Callback&) = delete;
  Callback& operator=(const Callback&) = delete;
  ~Callback() {
    const py::gil_scoped_acquire gil;
    function_ = py::object();
  }

  template <class... Arguments>
  int64_t fill(std::byte* into, int64_t capacity, Arguments... arguments) const {
    const py::gil_scoped_acquire gil;
    return copy_result(function_(arguments...), capacity, into);
  }

 private:
  py::object function_;
};

class CallbackFile final : public File {
 public:
  CallbackFile(py::object read, int64_t size) : read_(std::move(read)), size_(size) {}

  int64_t size() const override { return size_; }
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override {
    return read_.fill(into, count, offset, count);
  }

 private:
  Callback read_;
  int64_t size_;
};

class CallbackSource final : public DecodedSource {
 public:
  CallbackSource(py::object read, const Node& source)
      : DecodedSource(source["width"].integer(), source["height"].integer(),
                      sample_named(source["sample"].text())),
        read_(std::move(read)) {}

  bool concurrent() const override { return true; }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override {
    const int64_t wanted = lines.size() * columns.size() * size_of(sample());
    require(read_.fill(into, wanted, lines.begin, lines.end, columns.begin, columns.end) == wanted,
            "a decoder returned too few bytes");
  }

  Callback read_;
};

// Used only while a source is being made, with the GIL held.
class PythonHost final : public Host {
 public:
  explicit PythonHost(py::object host) : host_(std::move(host)) {}

  std::shared_ptr<const File> file(const std::string& path) override {
    return host_.attr("file")(py::bytes(path)).cast<std::shared_ptr<File>>();
  }

  std::shared_ptr<const Source> raster(const Node& source) override {
    const py::object decoder = host_.attr("decoder")(
        py::bytes(source["path"].text()), source["sample"].text(), source["driver"].text(),
        source["paired"].flag(), source["band"].integer(), source["prefix"].text());
    return std::make_shared<CallbackSource>(decoder, source);
  }

 private:
  py::object host_;
};

Node node_of(const py::handle& value) {
  Node node;
  if (py::isinstance<py::str>(value)) {
    return Node(value.attr("encode")("utf-8", "surrogateescape").cast<std::string>());
  }
  if (py::isinstance<py::dict>(value)) {
    for (const auto& item : value.cast<py::dict>()) {
      node.add(item.first.cast<std::string>(), node_of(item.second));
    }
  } else if (py::isinstance<py::list>(value)) {
    for (const py::handle item : value) node.add("", node_of(item));
  } else if (!value.is_none()) {
    return Node(value.cast<double>());
  }
  return node;
}

using Pair = std::pair<int64_t, int64_t>;

// Fills a buffer of bands, lines and pixels with the cells that start at `origin`, each of `looks`
// samples.
void read_bands(const std::vector<const Reader*>& bands, Pair looks, Pair origin,
                const py::buffer& out) {
  const py::buffer_info buffer = out.request(true);
  require(buffer.ndim == 3 && buffer.shape[0] == static_cast<py::ssize_t>(bands.size()),
          "buffer shape");
  std::vector<Output> outputs;
  for (const Reader* band : bands) {
    require(band && buffer.itemsize == size_of(band->sample), "buffer type");
    outputs.push_back({static_cast<std::byte*>(buffer.ptr) +
                           static_cast<py::ssize_t>(outputs.size()) * buffer.strides[0],
                       buffer.strides[2],
                       buffer.strides[1],
                       {}});
  }
  const Request request{Cells::regular(origin.first, buffer.shape[1], looks.first),
                        Cells::regular(origin.second, buffer.shape[2], looks.second), outputs.at(0),
                        thread_count(platform::variable("GDAL_NUM_THREADS").value_or("").c_str())};
  const py::gil_scoped_release unlocked;
  read_together(bands, outputs, request);
}

// A buffer of planes, lines and pixels, in which a line's pixels lie side by side.
struct Lines3 {
  Lines3(const py::buffer& buffer, bool writable) : info(buffer.request(writable)) {
    require(info.ndim == 3 && (info.strides[2] == info.itemsize || info.shape[2] == 1),
            "buffer shape");
  }
  float* line(py::ssize_t plane, py::ssize_t row) const {
    return reinterpret_cast<float*>(static_cast<std::byte*>(info.ptr) + plane * info.strides[0] +
                                    row * info.strides[1]);
  }
  py::buffer_info info;
};

void finish_planes(const py::list& finishes, const std::vector<std::string>& names,
                   const py::buffer& means, const py::buffer& bands) {
  const Lines3 in(means, false), out(bands, true);
  std::vector<Finish> rules;
  for (const py::handle each : finishes) {
    const Finish& rule = rules.emplace_back(node_of(each), names);
    require(!rule.is_stored() && size_of(rule.sample()) == out.info.itemsize, "buffer type");
  }
  require(in.info.itemsize == 4 && in.info.shape[0] == static_cast<py::ssize_t>(names.size()) &&
              out.info.shape == std::vector<py::ssize_t>{static_cast<py::ssize_t>(rules.size()),
                                                         in.info.shape[1], in.info.shape[2]},
          "buffer shape");
  const py::gil_scoped_release unlocked;
  Finisher finisher;
  std::vector<const float*> lines(names.size());
  for (py::ssize_t row = 0; row < in.info.shape[1]; ++row) {
    for (size_t i = 0; i < lines.size(); ++i) lines[i] = in.line(static_cast<py::ssize_t>(i), row);
    finisher.start_line();
    for (size_t i = 0; i < rules.size(); ++i) {
      finisher.apply(rules[i], lines.data(), in.info.shape[2],
                     reinterpret_cast<std::byte*>(out.line(static_cast<py::ssize_t>(i), row)));
    }
  }
}

// `cells` are the first row of each, and whether it has a second. With twice the planes, `half`
// gets the counts too.
void halve(const py::buffer& rows, const std::vector<Pair>& cells, const py::buffer& half) {
  const Lines3 in(rows, false), out(half, true);
  const py::ssize_t planes = in.info.shape[0], width = in.info.shape[2];
  const bool counts = out.info.shape[0] == 2 * planes;
  require(in.info.itemsize == 4 && out.info.itemsize == 4 &&
              out.info.shape == std::vector<py::ssize_t>{planes * (1 + counts),
                                                         static_cast<py::ssize_t>(cells.size()),
                                                         (width + 1) / 2},
          "buffer shape");
  const py::gil_scoped_release unlocked;
  for (py::ssize_t plane = 0; plane < planes; ++plane) {
    py::ssize_t row = 0;
    for (const auto& [first, has_second] : cells) {
      require(first >= 0 && first + (has_second != 0) < in.info.shape[1], "a row");
      halve_lines(in.line(plane, first), has_second ? in.line(plane, first + 1) : nullptr, width,
                  out.line(plane, row), counts ? out.line(planes + plane, row) : nullptr);
      ++row;
    }
  }
}

void predict(const py::buffer& tile, const py::buffer& bytes) {
  const py::buffer_info in = tile.request(), out = bytes.request(true);
  require(in.ndim == 3 && in.itemsize == 4 && in.strides[0] == in.shape[1] * in.shape[2] * 4 &&
              out.ndim == 1 && out.size * out.itemsize == in.size * 4,
          "buffer shape");
  const py::gil_scoped_release unlocked;
  predict_floats(static_cast<const float*>(in.ptr), in.shape[0], in.shape[1] * in.shape[2],
                 in.shape[2], static_cast<uint8_t*>(out.ptr));
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
  // As bytes, because a message holds a file name, which need not be UTF-8.
  static const py::handle error = py::exception<Error>(module, "KernelError").release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const Error& failure) {
      PyErr_SetObject(error.ptr(), py::bytes(failure.what()).ptr());
    }
  });

  // Local, because QGIS may load the kernel twice: from its plugin, and from a wheel.
  py::class_<File, std::shared_ptr<File>>(module, "File", py::module_local())
      .def("read", [](const File& file, int64_t offset, int64_t count) {
        std::string bytes(static_cast<size_t>(count), '\0');
        {
          const py::gil_scoped_release unlocked;
          count = file.read_at(offset, count, reinterpret_cast<std::byte*>(bytes.data()));
        }
        return py::bytes(bytes.data(), static_cast<size_t>(count));
      });
  module.def("local_file", [](const std::string& path, int64_t start, int64_t length) {
    return std::shared_ptr<File>(std::make_shared<LocalFile>(path, start, length));
  });
  module.def("spooled_file", [](py::object read, int64_t size, bool stream) {
    return std::shared_ptr<File>(
        std::make_shared<SpooledFile>(std::make_shared<CallbackFile>(std::move(read), size), stream,
                                      SpoolSettings::from(platform::variable)));
  });

  py::class_<Planes, std::shared_ptr<Planes>>(module, "Planes", py::module_local())
      .def(py::init([](const py::dict& pipeline, py::object host) {
        PythonHost python(std::move(host));
        return std::const_pointer_cast<Planes>(make_planes(node_of(pipeline), python));
      }));
  module.def("read", read_bands);
  module.def("finish", finish_planes);
  module.def("halve", halve);
  module.def("predict", predict);
  py::class_<Reader>(module, "Reader", py::module_local())
      .def(py::init([](const py::dict& band, py::object host, std::shared_ptr<Planes> planes) {
        PythonHost python(std::move(host));
        return make_reader(node_of(band), python, std::move(planes));
      }))
      .def(
          "may_have_lost_lines",
          [](const Reader& reader) {
            return reader.source && reader.source->may_have_lost_lines();
          },
          py::call_guard<py::gil_scoped_release>());
  module.def("line_mask", line_mask_of);
  py::class_<TiledFile, std::shared_ptr<TiledFile>>(module, "TiledFile", py::module_local())
      .def(py::init(
          [](std::string header,
             const std::vector<std::tuple<std::vector<Reader>, Pair, Pair, Pair>>& listed) {
            std::vector<Plane> planes;
            for (const auto& [reader, size, samples, tile] : listed) {
              planes.push_back({reader,
                                {size.first, samples.first},
                                {size.second, samples.second},
                                tile.first,
                                tile.second});
            }
            return std::make_shared<TiledFile>(std::move(header), std::move(planes));
          }));
  module.def("serve", [](py::object opener) {
    bindings::set_opener(std::move(opener));
    return bindings::install_file_system();
  });
  module.def("survey", [](const py::dict& question, py::object host) {
    PythonHost python(std::move(host));
    return map::survey(node_of(question), python);
  });
  module.def("instruction_set", [] { return loops().name; });
}
